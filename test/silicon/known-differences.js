// Why some recorded tests do not match. An entry covers only the symbols that it names, or with `stops` a test that
// does not reach its exit. Anything else in the same test is still unexplained.
const KNOWN = [
  {
    tests: /^(interrupt_handler_different_mem|systick_exc)$/,
    symbols: /^results$/,
    reason:
      'It counts the instructions before an interrupt, in code whose stores or fetches take longer on the chip.',
  },
  {
    tests: /^systick$/,
    symbols: /^(cvrs|csrs)$/,
    reason: 'It reads SysTick to the cycle, and the chip overlaps neighbouring loads and stores.',
  },
  {
    tests: /^interrupt_multicycle$/,
    symbols: /^interrupted_state$/,
    reason: 'The chip abandons a multiplication for an interrupt. The virtual core finishes it.',
  },
  {
    tests: /^(branch_after_narrow_mul|flags_dep_after_pipelined_skipped|it_curse|pipelining_it_skipped_lsu)$/,
    symbols: /./,
    reason: "It sweeps an interrupt over a few instructions, to the cycle, to study the chip's pipeline.",
  },
  {
    tests: /^(pfu_overwrite|pfu_overwrite_extended)$/,
    symbols: /^results$/,
    reason:
      'It overwrites instructions that the chip has already fetched. The virtual core fetches none ahead.',
  },
  {
    tests: /^ldr_str_(ctrl_)?cnt$/,
    symbols: /^results$/,
    reason: "It reads the DWT's counters to the cycle.",
  },
  {
    tests: /^(qsort|snprintf|sscanf|string|strtod|strtol)$/,
    symbols: /^stdout_content$/,
    reason: 'It prints its own cycle count.',
  },
  {
    tests: /^system_control_block_and_interrupts_related_registers$/,
    chip: /CC2652/,
    symbols: /^results$/,
    reason: "ICSR shows that one of the chip's peripherals had an interrupt pending.",
  },
  {
    tests:
      /^(code_in_flash|changing_time|rng_updates|bx_lr_errata_sram_code_sram_data_flash_speculative|tool_helpers)$/,
    symbols: /^(evics|stats|count|debug_sum|speculative_cached)$/,
    stops: true,
    reason: "It observes the chip's flash cache.",
  },
  {
    tests: /^(mocked_addrs|ldr_rom|AES-128|ECC|SHA-256|xosc|blink_if_see_each_other_interrupt|doorbell_\w+)$/,
    symbols: /./,
    stops: true,
    reason: "It needs the chip's ROM, GPIO, oscillator or radio.",
  },
];

export function knownReason(test, { chip, stoppedAs, differences }) {
  const covers = (known) =>
    known.tests.test(test) &&
    (known.chip?.test(chip) ?? true) &&
    (known.stops || !stoppedAs) &&
    differences.every(({ symbol }) => known.symbols.test(symbol));
  return KNOWN.find(covers)?.reason;
}
