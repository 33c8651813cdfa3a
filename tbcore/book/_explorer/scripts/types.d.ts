// What the build and the engine give the page. See declarations.py, site.py and studies/_live.py.

type Value = number | boolean | string | null;
type Values = Record<string, Value>;
/** Parameters as text, with `setting` for the place and `scenario` for the programme. */
type Given = Record<string, string>;

interface Field {
  label: string;
  unit: string;
  source: string;
  type: "int" | "float" | "bool" | "choice";
  choices: string[];
  optional: boolean;
  declared: Value;
  ge?: number;
  gt?: number;
  le?: number;
  refusal: string;
  percent: string;
  units: Record<string, number | string>;
}

interface Manifest {
  study: string;
  title: string;
  version: string;
  fields: Record<string, Field>;
  values: Values;
  rules: { holds: unknown; message: string; names: string[] }[];
  unknown: string;
  groups: [string, string[]][];
  places: [string, string][];
  scenarios: [string, string][];
  shown: string[];
  changed: string[];
  files: string[];
  usual: Row[];
}

interface Place extends EnginePlace {
  defaults: Values;
  selects: Values;
  inputs: Record<string, string[]>;
  notes: { kind: string; message: string }[];
}

interface Row {
  setting: string;
  scenario: string;
  measure: string;
  perspective: string;
  unit: string;
  title?: string;
  average?: string;
  estimate: number | null;
  lower: number | null;
  upper: number | null;
  estimate_verdict?: string;
  lower_verdict?: string;
  upper_verdict?: string;
  mc_error?: number | null;
}

type Band = Record<"estimate" | "lower" | "upper", number[]>;

interface Series {
  measure: string;
  title: string;
  unit: string;
  years: number[];
  with: Band;
  without: Band | null;
}

interface Plane {
  perspective: string;
  effect: string;
  money: string;
  unit: string;
  costs: number[];
  effects: number[];
  thresholds: number[];
  chances: number[];
  threshold: number;
  chance: number;
}

interface Result {
  rows: Row[];
  series: Series[];
  planes: Plane[];
}

/** A checked request. `values` holds only what was given. */
interface Choice {
  place: Place;
  scenario: string;
  values: Values;
}

interface Pin {
  label: string;
  given: Given;
}

interface State {
  given: Given;
  view: Given;
  pins: Pin[];
}

/** A run, as the table and the charts show it. */
interface Column extends Choice {
  label: string;
  colour: string;
  pin?: Pin;
  result: Result;
}

interface Progress {
  done: number;
  total: number;
  label: string;
}
