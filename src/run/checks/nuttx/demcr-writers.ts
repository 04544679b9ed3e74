import { DEMCR, DHCSR, CPUID } from '../../../demcr/index.js';
import type { Image } from '../../../image/index.js';

/** CMSIS reaches DEMCR as an offset from DHCSR, and a compiler may reach it from the start of the SCB. */
const isBase = (address: number): boolean =>
  address === CPUID.address || (address >= DHCSR.address && address <= DEMCR.address + 3);

/** False only if nothing in the image names DEMCR: no constant, no instruction and no line of a start-up script. */
export function mayWriteDemcr({ segments }: Image): boolean {
  const inScript = new RegExp(DEMCR.address.toString(16), 'i');
  return segments.some(({ data }) => {
    const bytes = Buffer.from(data);
    for (let at = 0; at + 4 <= bytes.length; at += 2) {
      if (isBase(bytes.readUInt32LE(at)) || namesDemcr(bytes.readUInt16LE(at), bytes.readUInt16LE(at + 2)))
        return true;
    }
    return inScript.test(bytes.toString('latin1'));
  });
}

function namesDemcr(first: number, second: number): boolean {
  const page = DEMCR.address - (DEMCR.address & 0xfff);
  const isStoreWithOffset = (first & 0xff90) === 0xf880;
  if (isStoreWithOffset) return (second & 0xffc) === (DEMCR.address & 0xfff);
  const immediate = ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
  const isMovwOrAddw = (first & 0xfbff) === 0xf24e || (first & 0xfbf0) === 0xf200;
  return isMovwOrAddw && !(second & 0x8000) && isBase(page + immediate);
}
