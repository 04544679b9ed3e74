type Method = (...args: never[]) => unknown;

/** Puts a replacement around one method of one unit. */
export function wrap<Name extends string, Unit extends Record<Name, Method>>(
  unit: Unit,
  name: Name,
  replacement: (sound: Unit[Name], ...args: Parameters<Unit[Name]>) => ReturnType<Unit[Name]>,
): void {
  const sound = unit[name].bind(unit) as Unit[Name];
  unit[name] = replacement.bind(undefined, sound) as Unit[Name];
}
