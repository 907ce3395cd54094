import js from "@eslint/js";
import globals from "globals";

// Paths are from the repository's root, where `npm run check` starts ESLint.
export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["harness/tests/**"], languageOptions: { globals: globals.node } },
];
