import { DEMCR } from '../demcr/index.js';
import { type Image, readImage } from '../image/index.js';
import type { KernelDiscipline, Masking } from '../sequence/kernel-discipline.js';
import { InputError } from '../support/errors.js';
import { firstProgramOf } from './first-program.js';
import { disciplineOf, hasOnlyBasepri } from './releases.js';
import type { StatedKernel } from './stated-kernel.js';

/** How one NuttX image differs from another. The model, the checks and the diagnosis all take it. */
export interface KernelProfile extends KernelDiscipline {
  /** Such as 12.7.0, or `unknown` for a build from an untagged tree. */
  version: string;
  /** The release whose ways and bugs it has: its version, unless the user has stated another. */
  release: string;
  /** NSH starts at boot. */
  hasShell: boolean;
  /** The NSH builtin `vectorcatch` is there, in the form that runs cases. That takes a flat build. */
  hasAgent: boolean;
  /** It is there in the form for a protected build, which makes system calls. */
  hasUserAgent: boolean;
  /** NSH can start ostest, or it starts at boot in place of NSH. */
  hasOstest: boolean;
  /** It is the kernel of a protected build, given without the file that holds its programs. */
  lacksUserSpace: boolean;
  /** It has the workaround that clears DEMCR.VC_HARDERR at boot, as far as its code shows. */
  clearsHardFaultCatch: boolean;
}

const BANNER = /NuttShell \(NSH\)(?: NuttX-([\w.+-]{1,32}))?/;
/** What uname() returns, for an image without NSH. */
const UNAME = /(?<![ -~])NuttX\0(?:[^\0]{0,64}\0+){0,4}?(\d{1,2}\.\d{1,2}\.\d{1,2})\0/;
/** A small image may have neither. */
const OTHER_SIGNS = /(?<![ -~])(?:NuttX|Idle[ _]Task)\0|ostest_main: /;
/** The first line that the agent of a protected build prints. */
export const USER_AGENT_BANNER = 'vectorcatch system calls 1';
const MRS_R0_IPSR = Buffer.from('eff30580', 'hex');
const MRS_R3 = { primask: Buffer.from('eff31083', 'hex'), basepri: Buffer.from('eff31183', 'hex') };
/** How far into `exception_common` it saves the mask. */
export const EXCEPTION_ENTRY_BYTES = 96;

const profiles = new WeakMap<Image, KernelProfile | undefined>();

/** Nothing if the image is not NuttX. Each image is read only once. */
export function profileOf(image: Image): KernelProfile | undefined {
  if (!profiles.has(image)) profiles.set(image, readProfile(image, {}));
  return profiles.get(image);
}

/** From now on `profileOf` gives what the user has stated in place of what the image says. */
export function stateKernel(image: Image, stated: StatedKernel): void {
  const profile = readProfile(image, stated);
  if (!profile)
    throw new InputError(
      '--kernel, or "kernel" in the bench file, describes a NuttX image, but this image is not NuttX',
      { file: image.file },
    );
  profiles.set(image, profile);
}

/** Tells NuttX from its code and strings, so a stripped ELF, a HEX or a BIN file will do. */
function readProfile(image: Image, stated: StatedKernel): KernelProfile | undefined {
  const bytes = Buffer.concat(image.segments.map(({ data }) => data));
  const text = bytes.toString('latin1');
  const banner = BANNER.exec(text);
  if (!banner && !OTHER_SIGNS.test(text) && !image.symbols.get('nx_start')) return undefined;

  const version = banner?.[1] ?? UNAME.exec(text)?.[1] ?? 'unknown';
  const { release = version } = stated;
  const masking = stated.masking ?? maskingOf(bytes) ?? (hasOnlyBasepri(release) ? 'basepri' : undefined);
  if (!masking) return undefined;
  const hasUserAgent = text.includes(USER_AGENT_BANNER);
  const hasAgent = !hasUserAgent && text.includes('vectorcatch\0');
  const first = firstProgramOf(image);
  // Any other first program may go on to start NSH.
  const hasShell =
    stated.hasShell ?? (first !== 'ostest_main' && (banner !== null || text.includes('nsh: %s')));
  const hasOstest =
    text.includes('ostest_main: ') && (hasShell || (first ?? 'ostest_main') === 'ostest_main');
  // The agent can clear the bit too, so without symbols its code would pass for the workaround.
  const start = image.symbols.get('up_irqinitialize');
  const bootCode = start ? readImage(image, start.address, start.size) : hasAgent ? undefined : bytes;
  return {
    version,
    masking,
    release,
    ...disciplineOf({ ...stated, release }),
    hasShell,
    hasAgent,
    hasUserAgent,
    hasOstest,
    lacksUserSpace:
      !image.parts && !hasShell && !hasOstest && image.symbols.get('up_task_start') !== undefined,
    clearsHardFaultCatch: bootCode !== undefined && clearsHardFaultCatch(bootCode),
  };
}

/** The image has NuttX's own USB serial device, so its console may be a port that is there only while it runs. */
export function hasUsbSerial(image: Image): boolean {
  const names = ['/dev/ttyACM', '/dev/ttyUSB'];
  return (
    profileOf(image) !== undefined &&
    image.segments.some(({ data }) => names.some((name) => data.includes(name)))
  );
}

export function describeKernel({ version = 'unknown', masking }: Partial<KernelProfile>): string {
  const release = version === 'unknown' ? 'NuttX' : `NuttX ${version}`;
  return masking ? `${release}, masking with ${masking.toUpperCase()}` : release;
}

export function releaseInBanner(text: string): string | undefined {
  return BANNER.exec(text)?.[1];
}

/** No symbol tells the modes apart, but the exception entry code saves whichever mask the kernel uses. */
export function maskingOf(code: Buffer): Masking | undefined {
  for (let at = code.indexOf(MRS_R0_IPSR); at >= 0; at = code.indexOf(MRS_R0_IPSR, at + 2)) {
    const entry = code.subarray(at, at + EXCEPTION_ENTRY_BYTES);
    const modes = (['primask', 'basepri'] as const).filter((mode) => entry.includes(MRS_R3[mode]));
    if (modes.length === 1 && savesContext(entry.subarray(entry.indexOf(MRS_R3[modes[0]])))) return modes[0];
  }
  return undefined;
}

/** STMDB of a list that starts with R2 to R11: the stack pointer, the mask and the callee's registers. */
function savesContext(code: Buffer): boolean {
  return someInstruction(code, (first, second) => (first & 0xfff0) === 0xe920 && (second & 0xfff) === 0xffc);
}

/** A BIC of VC_HARDERR close to a use of DEMCR's address, as a literal or as an offset from 0xE000E000. */
function clearsHardFaultCatch(code: Buffer): boolean {
  return someInstruction(code, (first, second, at) => {
    if ((first & 0xfff0) !== 0xf420 || (second & 0xf0ff) !== 0x6080) return false;
    const from = Math.max(0, at - 16);
    return someInstruction(code.subarray(from, at + 20), (near, operand, offset) => {
      if ((near & 0xffe0) === 0xf8c0) return (operand & 0xfff) === (DEMCR.address & 0xfff);
      const literal = ((from + offset + 4) & ~3) + 4 * (near & 0xff);
      const isLiteralLoad = (near & 0xf800) === 0x4800 && literal + 4 <= code.length;
      return isLiteralLoad && code.readUInt32LE(literal) === DEMCR.address;
    });
  });
}

function someInstruction(
  code: Buffer,
  matches: (first: number, second: number, at: number) => boolean,
): boolean {
  for (let at = 0; at + 4 <= code.length; at += 2) {
    if (matches(code.readUInt16LE(at), code.readUInt16LE(at + 2), at)) return true;
  }
  return false;
}
