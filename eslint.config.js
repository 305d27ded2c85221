import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "smart"],
      "max-len": ["error", { code: 100 }],
      "no-var": "error",
      "prefer-const": "error",
      // Users' text stays text, because nothing is ever parsed as HTML or as code.
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
  { files: ["viewer/**"], languageOptions: { globals: globals.browser } },
  // These run in Node, and hand some of their functions to a page.
  { ignores: ["viewer/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
