import { type CycleCount, MEASUREMENTS } from '../../agent/client.js';
import type { Measurement } from '../../result/results.js';
import { type Masking, MASKING_MODES } from '../../sequence/kernel-discipline.js';
import { integer, mapping } from '../../support/schema.js';
import { defineCheck, type Finding } from '../check.js';
import { whyNoAgent } from '../firmware.js';
import { awaitAgent } from '../observe/watch.js';

/** The critical section of the `critical-latency` measurement holds 200 NOPs; a core may fold some of them away. */
const SECTION_CYCLES_AT_LEAST = 100;

/** Interrupt latency and the cost of a context switch, in DWT cycles, under each masking mode that the image has. */
export const latency = defineCheck({
  name: 'latency',
  options: mapping({ samples: integer(1, 10_000).default(100) }),
  unsupported: whyNoAgent,
  async run(session, { samples }) {
    const agent = await session.agent();
    const measurements: Measurement[] = [];
    const findings: Finding[] = [];
    for (const masking of agent.info.masking ? [agent.info.masking] : MASKING_MODES) {
      const histograms = new Map<string, CycleCount[]>();
      for (const what of MEASUREMENTS) {
        const histogram = await awaitAgent(session, agent.measure(what, { masking, samples }), samples);
        histograms.set(what, histogram);
        measurements.push({ name: `${what} (${masking.toUpperCase()})`, histogram });
      }
      const [unmasked, inSection] = ['irq-latency', 'critical-latency'].map(
        (what) => histograms.get(what)?.[0].cycles ?? 0,
      );
      findings.push(sectionDelays(masking, inSection - unmasked));
    }
    return { findings, measurements };
  },
});

function sectionDelays(masking: Masking, extraCycles: number): Finding {
  return {
    name: `a ${masking.toUpperCase()} critical section delays a zero-latency IRQ`,
    expected: masking === 'primask',
    observed: extraCycles >= SECTION_CYCLES_AT_LEAST,
    why: 'PRIMASK holds back every IRQ until the section ends; BASEPRI only those at or below the mask.',
  };
}
