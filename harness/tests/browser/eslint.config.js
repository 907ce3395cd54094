import js from "@eslint/js";
import globals from "globals";

// Paths are from harness/, where `npm run check` starts ESLint.
export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
