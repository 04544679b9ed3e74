/** What the clock registers make of their source, if the crystal is what the board file says. */
export interface NominalClock {
  hz: number;
  fromCrystal: boolean;
}

type ReadWord = (address: number) => Promise<number>;
export type ClockTree = (
  read: ReadWord,
  crystalHz: number,
  chipName: string,
) => Promise<NominalClock | undefined>;

export const field = (word: number, high: number, low: number): number =>
  (word >>> low) & (2 ** (high - low + 1) - 1);
export const internal = (hz: number): NominalClock => ({ hz, fromCrystal: false });
export const crystal = (hz: number): NominalClock => ({ hz, fromCrystal: true });
export const scaled = (source: NominalClock, factor: number): NominalClock => ({
  ...source,
  hz: source.hz * factor,
});
