import type { ImageTarget } from './image.js';

// Tags and values of the build attributes in the Arm ABI.
const TAG_FILE = 1;
const TAG_CPU_RAW_NAME = 4;
const TAG_CPU_NAME = 5;
const TAG_CPU_ARCH = 6;
const TAG_CPU_ARCH_PROFILE = 7;
const TAG_FP_ARCH = 10;
const TAG_COMPATIBILITY = 32;

const ARCH_V7 = 10;
const ARCH_V7E_M = 13;
const FP_ARCH_V5 = 7;

type Attributes = Map<number, number | string>;

/** What an ELF file's .ARM.attributes ask for that the chip does not have. */
export function unmetRequirement(section: Buffer, chip: ImageTarget): string | undefined {
  const attributes = readAttributes(section);
  const arch = Number(attributes.get(TAG_CPU_ARCH) ?? ARCH_V7);
  const fpArch = Number(attributes.get(TAG_FP_ARCH) ?? 0);
  const profile = String.fromCharCode(Number(attributes.get(TAG_CPU_ARCH_PROFILE) ?? 0));
  const isM7 = chip.cpu === 'cortex-m7';
  const requirements: [boolean, string][] = [
    [profile === 'A' || profile === 'R', `a Cortex-${profile}`],
    [arch < ARCH_V7, 'an Arm core from before Cortex'],
    [arch > ARCH_V7E_M, profile === 'M' ? 'ARMv8-M' : 'ARMv8'],
    [/cortex-m7$/i.test(String(attributes.get(TAG_CPU_NAME))) && !isM7, 'a Cortex-M7'],
    [fpArch >= FP_ARCH_V5 && !isM7, 'a Cortex-M7 with its FPv5 unit'],
    [fpArch > 0 && !chip.fpu, 'a Cortex-M4 with an FPU'],
    [arch === ARCH_V7E_M && !chip.dsp, 'a Cortex-M4 with DSP instructions (ARMv7E-M)'],
  ];
  return requirements.find(([isUnmet]) => isUnmet)?.[1];
}

/** The file-wide attributes of the "aeabi" vendor, which toolchains put first. */
function readAttributes(section: Buffer): Attributes {
  const attributes: Attributes = new Map();
  const scope = 11;
  if (section.length < scope + 5 || section.toString('latin1', 5, scope) !== 'aeabi\0') return attributes;
  if (section[scope] !== TAG_FILE) return attributes;
  const end = Math.min(section.length, scope + section.readUInt32LE(scope + 1));
  let at = scope + 5;

  const readNumber = (): number => {
    let value = 0;
    for (let scale = 1; at < end; scale *= 128) {
      value += (section[at] & 0x7f) * scale;
      if (section[at++] < 0x80) break;
    }
    return value;
  };
  const readText = (): string => {
    const start = at;
    while (at < end && section[at] !== 0) at++;
    return section.toString('latin1', start, at++);
  };

  while (at < end) {
    const tag = readNumber();
    if (tag === TAG_COMPATIBILITY) readNumber();
    const isText =
      [TAG_CPU_RAW_NAME, TAG_CPU_NAME, TAG_COMPATIBILITY].includes(tag) ||
      (tag > TAG_COMPATIBILITY && tag % 2 === 1);
    attributes.set(tag, isText ? readText() : readNumber());
  }
  return attributes;
}
