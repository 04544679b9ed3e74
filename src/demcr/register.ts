/** One bit, or a range as [highest, lowest]; what it means; and for a range, how to put a value into words. */
export type FieldSpec = readonly [
  bits: number | readonly [number, number],
  meaning: string,
  describe?: (value: number) => string | undefined,
];

export interface Field {
  name: string;
  high: number;
  low: number;
  meaning: string;
  describe?: (value: number) => string | undefined;
}

export interface Register<Name extends string = string> {
  /** As in the Arm manual. */
  name: string;
  title: string;
  /** Of the ARMv7-M Architecture Reference Manual, DDI 0403E.e. */
  section: string;
  /** From the highest bit down. */
  fields: readonly Field[];
  /** Each field's bits, in place. */
  mask: Readonly<Record<Name, number>>;
  /** A field's value, shifted down. */
  get(value: number, field: Name): number;
}

export interface MappedRegister<Name extends string = string> extends Register<Name> {
  address: number;
}

export function maskOf({ high, low }: Field): number {
  return 2 ** (high + 1) - 2 ** low;
}

export function coreRegister<Name extends string>(
  name: string,
  title: string,
  section: string,
  specs: Record<Name, FieldSpec>,
): Register<Name> {
  const fields = Object.entries<FieldSpec>(specs)
    .map(([field, [bits, meaning, describe]]) => {
      const [high, low] = typeof bits === 'number' ? [bits, bits] : bits;
      return { name: field, high, low, meaning, describe };
    })
    .sort((a, b) => b.low - a.low);
  const mask = Object.fromEntries(fields.map((field) => [field.name, maskOf(field)])) as Record<Name, number>;
  const get = (value: number, field: Name): number => {
    const lowestBit = (mask[field] & -mask[field]) >>> 0;
    return ((value & mask[field]) >>> 0) / lowestBit;
  };
  return { name, title, section, fields, mask, get };
}

export function mappedRegister<Name extends string>(
  name: string,
  address: number,
  title: string,
  section: string,
  specs: Record<Name, FieldSpec>,
): MappedRegister<Name> {
  return { ...coreRegister(name, title, section, specs), address };
}
