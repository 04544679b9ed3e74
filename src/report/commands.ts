// Comparing the commands of two runs, as their reports record them.

/** These flags say where things are, and change no result. */
export const PLACE_FLAGS = ['resume', 'report-dir', 'port', 'openocd', 'farm', 'farm-wait'];

/** Leaves out flags that take a value. */
export function withoutFlags(flags: readonly string[], command: readonly string[]): string[] {
  const isFlag = (argument: string): boolean => flags.some((flag) => argument.split('=')[0] === `--${flag}`);
  const takesNext = (argument = ''): boolean => isFlag(argument) && !argument.includes('=');
  return command.filter((argument, index) => !isFlag(argument) && !takesNext(command[index - 1]));
}

export function isSameCommand(
  a: readonly string[],
  b: readonly string[],
  ignored: readonly string[],
): boolean {
  const essence = (command: readonly string[]): string =>
    JSON.stringify(
      withoutFlags(ignored, command)
        .filter((argument) => argument !== '--json')
        .sort(),
    );
  return essence(a) === essence(b);
}
