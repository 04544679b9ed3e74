const MS_PER_UNIT: Record<string, number> = { ms: 1, '': 1000, s: 1000, m: 60_000, h: 3_600_000 };

/** Such as 250ms, 90, 90s, 10m or 8h; gives milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|[smh]?)$/.exec(text) ?? [];
  return amount === undefined ? undefined : Number(amount) * MS_PER_UNIT[unit];
}
