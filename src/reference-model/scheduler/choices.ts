/** Picks one of some options. The first is the usual one. */
export type Choose = <Option>(options: readonly Option[]) => Option;

export const NO_OR_YES = [false, true];

/** Calls `run` once for each combination of the choices that it makes, starting with the usual ones. */
export function* everyCombination<Value>(run: (choose: Choose) => Value): Generator<Value, void> {
  const path: { taken: number; count: number }[] = [];
  do {
    let depth = 0;
    yield run((options) => {
      if (options.length === 1) return options[0];
      path[depth] ??= { taken: 0, count: options.length };
      return options[path[depth++].taken];
    });
    while (path.length > 0 && ++path[path.length - 1].taken === path[path.length - 1].count) path.pop();
  } while (path.length > 0);
}
