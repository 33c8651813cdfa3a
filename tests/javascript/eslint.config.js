import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { sourceType: "script", globals: { ...globals.browser, vegaEmbed: "readonly" } } },
  {
    files: ["**/_explorer/scripts/*.js"],
    languageOptions: { sourceType: "module", globals: { TbcoreEngine: "readonly" } },
  },
];
