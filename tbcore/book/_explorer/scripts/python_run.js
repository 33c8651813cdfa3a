// The parameter file and the commands that take a reader's choice to Python.
import { part } from "./dom.js";
import { inForce } from "./runs.js";
import { STUDY } from "./study.js";

export const FILE_NAME = `${STUDY.study}.yaml`;

/** @param {Choice | null} choice Null if it was refused. */
export function showPythonRun(choice) {
  const values = Object.entries(choice ? inForce(choice.place, choice.values) : {});
  // JSON's quotes keep YAML from reading a country code such as NO as false.
  const lines = values.map(([name, value]) => `${name}: ${JSON.stringify(value ?? "")}\n`);
  part("file").textContent = `# Save this as ${FILE_NAME}\n${lines.join("")}`;
  const command = `tbcore run ${STUDY.study}${choice ? ` --params ${FILE_NAME}` : ""}`;
  part("command").textContent = `${command} --out my_run`;
  part("recalibrate").textContent = `tbcore list ${STUDY.study}\n${command} -p NAME=VALUE --out my_run`;
  part("file").closest("section")?.toggleAttribute("hidden", !choice);
  const files = STUDY.files.map((name) => STUDY.values[name]).filter(Boolean);
  part("own-files").textContent =
    (files.length ? `Put ${files.join(", ")} beside that file. ` : "") +
    "Another kind of processor finds other fits, so its numbers differ as those of two seeds do.";
}
