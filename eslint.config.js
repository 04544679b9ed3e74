import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// What each folder of src/ may import. The virtual board stands alone, so its agreement with the model means something.
const basics = ['support', 'sequence', 'demcr', 'image', 'chips', 'board'];
const hardware = [...basics, 'probe', 'serial', 'agent', 'nuttx', 'bench'];
const engine = [...hardware, 'reference-model', 'result', 'diagnose', 'run'];
const mayImport = {
  support: [],
  'virtual-board': [],
  sequence: ['support'],
  demcr: ['support'],
  image: ['support'],
  serial: ['support'],
  chips: ['support', 'sequence', 'image'],
  board: ['support', 'sequence', 'chips'],
  'reference-model': ['support', 'sequence', 'demcr'],
  probe: ['support', 'image', 'demcr', 'chips', 'board'],
  agent: ['support', 'sequence', 'image', 'chips', 'board', 'serial'],
  nuttx: ['support', 'image', 'demcr', 'sequence', 'serial'],
  result: ['support', 'sequence', 'demcr'],
  bench: hardware,
  diagnose: [...hardware, 'result'],
  run: engine,
  stress: engine,
  bringup: engine,
  report: ['support', 'sequence', 'demcr', 'result'],
  farm: [...engine, 'stress'],
  library: [...engine, 'report'],
  cli: [...engine, 'stress', 'bringup', 'report', 'farm'],
};

const importDirection = Object.entries(mayImport).map(([folder, allowed]) => {
  const forbidden = Object.keys(mayImport).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
      message: `src/${folder} may not depend on that folder.`,
    },
    { regex: '^(\\.\\./)+(chips|nuttx)/(?!index\\.js)', message: 'Use what its index.ts offers.' },
  ];
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default [
  { ignores: ['dist', 'reports'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  ...tseslint.configs.recommendedTypeChecked.map((config) => ({ ...config, files: ['src/**/*.ts'] })),
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  ...importDirection,
  {
    files: ['src/**/*.ts'],
    ignores: ['src/chips/**', 'src/virtual-board/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...[
          ':matches(BinaryExpression, SwitchCase, CallExpression) > Literal[value=/^(stm32|lpc43)\\w*$/]',
          'Property > Identifier.key[name=/^(stm32|lpc43)/]',
        ].map((selector) => ({ selector, message: 'Ask chip.family; only src/chips tells families apart.' })),
      ],
    },
  },
  {
    // The report's page brings the DOM's types into the one compilation, so only the linter keeps them from the rest.
    files: ['src/**/*.ts'],
    ignores: ['src/report/page/**'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...Object.keys(globals.browser).filter((name) => !(name in globals.node)),
      ],
    },
  },
  { files: ['test/**', 'examples/**'], languageOptions: { globals: globals.mocha } },
];
