import { BASEPRI_VALUE, GE, IPSR, NPRIV, PLAIN_MASK_BITS, PRIMASK_VALUE, Q } from '../registers.js';
import { BASEPRI, FAULTMASK, MSP, PRIMASK, isSpecialRegister } from '../system/special-registers.js';
import { type Emitter, FLAG } from './emitter.js';
import { type Encoding, encoding } from './encoding.js';

const WFE = 2;
const WFI = 3;
const SEV = 4;

/** NOP, YIELD, DBG and the unallocated hints do nothing. */
function hint(t: Emitter, number: number): void {
  if (number === WFE) t.finishWith('sleep.waitForEvent()');
  if (number === WFI) t.finishWith('sleep.waitForInterrupt()');
  if (number === SEV) t.emit('sleep.signalEvent();');
}

const ONLY_APSR = 0;
const ONLY_IPSR = 5;
const ONLY_NZCVQ = 2;
const APSR = `(${FLAG.n} >>> 31 << 31 | (${FLAG.z} === 0 ? 1 << 30 : 0) | ${FLAG.c} << 29 | ${FLAG.v} >>> 31 << 28 | r[${Q}] << 27 | r[${GE}] << 16)`;
const IS_PRIVILEGED = `(r[${IPSR}] !== 0 || r[${NPRIV}] === 0)`;
const MASK_SLOTS: Partial<Record<number, number>> = { [PRIMASK]: PRIMASK_VALUE, [BASEPRI]: BASEPRI_VALUE };

/** A kernel reads and writes its masks all the time, so the plain case of each calls no unit. */
function readSpecial(sysm: number): string {
  if (sysm === ONLY_APSR) return APSR;
  if (sysm === ONLY_IPSR) return `r[${IPSR}]`;
  const slot = MASK_SLOTS[sysm];
  return slot === undefined ? `special.read(${sysm})` : `(${IS_PRIVILEGED} ? r[${slot}] : 0)`;
}

function writeStatus(sysm: number, mask: number, value: string): string {
  if (sysm !== ONLY_APSR || mask !== ONLY_NZCVQ) return `special.writeStatus(${sysm}, ${mask}, ${value});`;
  return `${FLAG.n} = ${value}; ${FLAG.z} = ~${value} & 1 << 30; ${FLAG.c} = ${value} >>> 29 & 1;
    ${FLAG.v} = ${value} << 3; r[${Q}] = ${value} >>> 27 & 1;`;
}

function writeSpecial(t: Emitter, sysm: number, value: string): string {
  const [slot, checked] = [MASK_SLOTS[sysm], t.call(`special.write(${sysm}, ${value})`)];
  if (slot === undefined) return checked;
  const bits = sysm === PRIMASK ? '1' : `r[${PLAIN_MASK_BITS}]`;
  return `if (r[${PLAIN_MASK_BITS}] !== 0 && ${IS_PRIVILEGED}) { r[${slot}] = ${value} & ${bits}; } else { ${checked} }`;
}

/** MSR APSR_nzcvqg on a core that has the GE flags. It goes before the general MSR, which would call a unit. */
export const STATUS_WITH_GE: Encoding = encoding('11110011 1000 nnnn 1000 11 00 00000000', (t, { n }) =>
  t.emit(`${writeStatus(ONLY_APSR, ONLY_NZCVQ, t.read(n))} r[${GE}] = ${t.read(n)} >>> 16 & 15;`),
);

export const SYSTEM: Encoding[] = [
  encoding('10111111 hhhh 0000', (t, { h }) => hint(t, h)),
  encoding('11110011 1010 1111 1000 0000 hhhhhhhh', (t, { h }) => hint(t, h)),
  encoding('11011111 ........', (t) => t.finishWith('exceptions.supervisorCall()')),
  // BKPT, which an IT block does not make conditional
  encoding('10111110 ........', (t) => {
    t.condition = undefined;
    t.abandonAlways('debug.breakpoint()');
  }),
  // CPSIE and CPSID. FAULTMASK goes first, because setting it depends on the execution priority.
  encoding('10110110 011 d 00 i f', (t, { d, i, f }) => {
    if (f) t.emit(t.call(`special.write(${FAULTMASK}, ${d})`));
    if (i) t.emit(writeSpecial(t, PRIMASK, `${d}`));
  }),
  // MSR and MRS
  encoding('11110011 1000 nnnn 1000 kk 00 ssssssss', (t, { n, k, s }) => {
    t.undefinedIf(!isSpecialRegister(s));
    t.emit(s < MSP ? writeStatus(s, k, t.read(n)) : writeSpecial(t, s, t.read(n)));
  }),
  encoding('11110011 1110 1111 1000 dddd ssssssss', (t, { d, s }) => {
    t.undefinedIf(!isSpecialRegister(s));
    t.write(d, readSpecial(s));
  }),
  // CLREX; then DSB, DMB and ISB, which have nothing to wait for here
  encoding('11110011 1011 1111 1000 1111 0010 ....', (t) => t.emit('data.exclusive = false;')),
  encoding('11110011 1011 1111 1000 1111 010. ....', () => undefined),
  encoding('11110011 1011 1111 1000 1111 0110 ....', (t) => (t.cycles = 3)),
];

/** What is left of the coprocessor space once the FPU, if there is one, has taken its part. */
export const COPROCESSOR: Encoding[] = ['110.', '1110'].map((bits) =>
  encoding(`111. ${bits} ........ ................`, (t) => t.abandonAlways('exceptions.noCoprocessor()')),
);
