// Writes the published JSON Schemas from the definitions that the product itself validates with: `npm run schemas`.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { benchSchema } from '../dist/bench/bench-file.js';
import { boardSchema } from '../dist/board/board.js';
import { quarantineSchema } from '../dist/report/quarantine.js';
import { reportJsonSchema } from '../dist/result/report-schema.js';
import { suiteSchema } from '../dist/sequence/suite-schema.js';

function forEditors(title, schema) {
  const override = ({ jsonSchema }) => {
    // The parser turns `race: true` into a mapping before it looks at the schema.
    const race = jsonSchema.properties?.race;
    if (race && jsonSchema.properties.thread) jsonSchema.properties.race = { anyOf: [{ const: true }, race] };
    if (jsonSchema.additionalProperties === false) jsonSchema.patternProperties = { '^(\\.|x-|<<$)': {} };
  };
  const options = { io: 'input', target: 'draft-7', unrepresentable: 'any', reused: 'ref', override };
  return { title: `vectorcatch ${title}`, ...z.toJSONSchema(schema, options) };
}

/** By their paths in the package. */
export const SCHEMAS = {
  'schemas/suite.schema.json': forEditors('suite', suiteSchema),
  'schemas/board.schema.json': forEditors('board file', boardSchema),
  'schemas/bench.schema.json': forEditors('bench file', benchSchema),
  'schemas/quarantine.schema.json': forEditors('quarantine list', quarantineSchema),
  'reports/report.schema.json': reportJsonSchema(),
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, schema] of Object.entries(SCHEMAS)) {
    writeFileSync(new URL(`../${path}`, import.meta.url), `${JSON.stringify(schema, null, 2)}\n`);
  }
}
