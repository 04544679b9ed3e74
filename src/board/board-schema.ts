import { z } from 'zod';
import { ARMV7M_CPUS, CHIPS, RESET_KINDS } from '../chips/index.js';
import { integer, mapping, text, trimmedText, word } from '../support/schema.js';
import { PROBE_KINDS } from './probe-kinds.js';

export const DEFAULT_BAUD = 115200;

const pin = text.transform((name) => name.trim().toUpperCase());
const range = mapping({ start: integer(0, 0xdfffffff), size: integer(1024, 0x20000000) });

export const boardSchema = mapping({
  format: z.literal(1).optional(),
  name: text.optional(),
  description: text.optional(),
  chip: trimmedText.meta({ examples: CHIPS.map(({ name }) => name) }),
  clock: mapping({ crystal: integer(0, 50_000_000), bypass: z.boolean().default(false) }).optional(),
  uart: mapping({
    name: text.transform((name) => name.trim().toLowerCase()),
    tx: pin,
    rx: pin,
    baud: integer(1200, 4_000_000).default(DEFAULT_BAUD),
    'needs-adapter': z.boolean().optional(),
  }).optional(),
  irqs: z.array(integer(0, 239)).length(4, 'expected four IRQ lines').optional(),
  probe: word(PROBE_KINDS).optional(),
  reset: word(RESET_KINDS).optional(),
  idcode: integer(0, 0xffffffff).optional(),
  'openocd-target': trimmedText.optional(),
  ram: range.optional(),
  flash: range.optional(),
  core: mapping({
    cpu: word(ARMV7M_CPUS),
    'priority-bits': integer(3, 8),
    fpu: z.boolean().default(false),
    mpu: z.boolean().default(false),
  }).optional(),
});

export type BoardFile = z.output<typeof boardSchema>;
