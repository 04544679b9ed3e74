// Random assembly for each group of instructions. R12 points into a scratch area, as does the SP.

const CONDITIONS = 'eq ne cs cc mi pl vs vc hi ls ge lt gt le'.split(' ');
const INTEGER_EDGES = [
  0, 1, 2, 31, 32, 33, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fff7fff, 0x80008000, 0x7fffffff,
  0x80000000, 0x80000001, 0xffffffff,
];
const FLOAT_EDGES = [
  0, 1, 0x007fffff, 0x00800000, 0x00800001, 0x33000000, 0x33800000, 0x387fe000, 0x3f000000, 0x3f7fffff,
  0x3f800000, 0x3fc00000, 0x40200000, 0x477fe000, 0x477ff000, 0x47fff000, 0x4f000000, 0x4f800000, 0x7f7fffff,
  0x7f800000, 0x7fa00001, 0x7fc01234, 0x7c00, 0x7d017e01,
];

export function generator(seed) {
  let state = seed;
  const word = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (again ^ (again >>> 15)) >>> 0;
  };
  const range = (low, high) => low + (word() % (high - low + 1));
  const pick = (items) => items[word() % items.length];
  const any = (words) => pick(words.split(' '));
  const maybe = (text) => pick(['', text]);
  const one = (...makers) => pick(makers)();

  const integer = () =>
    one(
      word,
      word,
      () => pick(INTEGER_EDGES),
      () => word() >> range(8, 30),
    ) >>> 0;
  const withExponent = (low, high) => () =>
    (range(low, high) << 23) | (word() & pick([0x7fffff, 0x7f0000, 0x7ff000]));
  const float = () =>
    (one(word, () => pick(FLOAT_EDGES), withExponent(100, 160), withExponent(125, 129), withExponent(0, 3)) ^
      (word() << 31)) >>>
    0;

  const low = () => `r${range(0, 7)}`;
  const r = () => one(low, () => any('r8 r9 r10 r11 lr'), low);
  const rs = (count) => Array.from({ length: count }, r).join(', ');
  const pair = (first = range(0, 11)) => `r${first}, r${(first + range(1, 11)) % 12}`;
  const list = (from, to) =>
    `{r${from}, ${[...new Set([range(from + 1, to), range(from + 1, to), to])].sort((a, b) => a - b).map((n) => `r${n}`)}}`;
  const s = () => `s${range(0, 31)}`;
  const d = () => `d${range(0, 15)}`;
  const shift = () =>
    one(
      () => `lsl #${range(0, 31)}`,
      () => `${any('lsr asr')} #${pick([range(1, 32), 32])}`,
      () => `ror #${range(1, 31)}`,
      () => 'rrx',
    );
  const constant = () =>
    one(
      () => range(1, 255) * pick([1, 0x00010001, 0x01000100, 0x01010101]),
      () => (range(128, 255) << range(1, 24)) >>> 0,
    );
  const second = () =>
    one(
      () => `#${constant()}`,
      r,
      () => `${r()}, ${shift()}`,
    );
  const rotation = () => `ror #${8 * range(0, 3)}`;
  const bitField = (lsb = range(0, 31)) => `#${lsb}, #${range(1, 32 - lsb)}`;
  const access = () => any('ldr ldrb ldrh ldrsb ldrsh str strb strh');
  const wordOffset = () => 4 * range(-8, 8);
  const indexed = (offset) => pick([`[r12, #${offset}]`, `[r12, #${offset}]!`, `[r12], #${offset}`]);

  /** 16-bit forms: they set the flags outside an IT block and not inside. */
  const narrow = [
    () => [any('add sub'), `${low()}, ${low()}, ${one(low, () => `#${range(0, 7)}`)}`],
    () => [any('add sub mov'), `${low()}, #${range(0, 255)}`],
    () => [any('lsl lsr asr'), `${low()}, ${low()}, #${range(1, 31)}`],
    () => [any('and eor lsl lsr asr adc sbc ror orr mul bic mvn neg'), `${low()}, ${low()}`],
  ];
  const wide = [
    () => [any('and bic orr orn eor add adc sbc sub rsb') + maybe('s'), `${rs(2)}, ${second()}`],
    () => [any('mov movs mvn mvns tst teq cmp cmn'), `${r()}, ${second()}`],
    () => [any('lsl lsr asr ror') + maybe('s'), rs(3)],
    () => [any('add mov cmp'), rs(2)],
    () => ['cmp', `${low()}, #${range(0, 255)}`],
    () => [any('addw subw'), `${rs(2)}, #${range(0, 4095)}`],
    () => [any('movw movt'), `${r()}, #${range(0, 65535)}`],
    () => [any('mov add'), `${r()}, ${any('pc sp')}`],
    () => ['add', `${low()}, sp, #${4 * range(0, 255)}`],
    () => [any('mul sdiv udiv'), rs(3)],
    () => [any('mla mls'), rs(4)],
    () => [any('smull umull smlal umlal'), `${pair()}, ${rs(2)}`],
    () => [any('sxtb sxth uxtb uxth'), `${rs(2)}, ${rotation()}`],
    () => [any('rev rev16 revsh rbit clz sxtb sxth uxtb uxth'), rs(2)],
    () => [any('sbfx ubfx bfi'), `${rs(2)}, ${bitField()}`],
    () => ['bfc', `${r()}, ${bitField()}`],
    () => [any('ssat usat'), `${r()}, #${range(1, 31)}, ${r()}, ${any('lsl asr')} #${range(1, 31)}`],
    () => ['usat', `${r()}, #0, ${r()}`],
    () => ['ssat', `${r()}, #32, ${r()}`],
    () => ['mrs', `${r()}, ${any('apsr xpsr ipsr epsr')}`],
    () => ['msr', `${any('apsr_nzcvq apsr_g apsr_nzcvqg')}, ${r()}`],
  ];
  const dsp = [
    () => [any('s q sh u uq uh') + any('add8 sub8 add16 sub16 asx sax'), rs(3)],
    () => [any('s q sh u uq uh') + any('add8 sub8 add16 sub16 asx sax'), rs(3)],
    () => [any('qadd qsub qdadd qdsub sel usad8'), rs(3)],
    () => [any('smulbb smulbt smultb smultt smulwb smulwt smuad smuadx smusd smusdx smmul smmulr'), rs(3)],
    () => [
      any(
        'smlabb smlabt smlatb smlatt smlawb smlawt smlad smladx smlsd smlsdx smmla smmlar smmls smmlsr usada8',
      ),
      rs(4),
    ],
    () => [any('smlalbb smlalbt smlaltb smlaltt smlald smlaldx smlsld smlsldx umaal'), `${pair()}, ${rs(2)}`],
    () => [any('ssat16 usat16'), `${r()}, #${range(1, 15)}, ${r()}`],
    () =>
      one(
        () => ['pkhbt', `${rs(3)}, lsl #${range(0, 31)}`],
        () => ['pkhtb', `${rs(3)}, asr #${range(1, 32)}`],
      ),
    () => [any('sxtab sxtah uxtab uxtah sxtab16 uxtab16'), `${rs(3)}, ${rotation()}`],
    () => [any('sxtb16 uxtb16'), `${rs(2)}, ${rotation()}`],
  ];
  const arithmetic = () => [
    `${any('vadd vsub vmul vnmul vdiv vmla vmls vnmla vnmls vfma vfms vfnma vfnms')}.f32`,
    `${s()}, ${s()}, ${s()}`,
  ];
  const floating = [
    arithmetic,
    arithmetic,
    arithmetic,
    () => [`${any('vabs vneg vsqrt vsqrt vmov vcmp vcmpe')}.f32`, `${s()}, ${s()}`],
    () => [`${any('vcmp vcmpe')}.f32`, `${s()}, #0`],
    () => [any('vcvt vcvtr') + any('.s32.f32 .u32.f32'), `${s()}, ${s()}`],
    () => [
      any('vcvt.f32.s32 vcvt.f32.u32 vcvtb.f16.f32 vcvtt.f16.f32 vcvtb.f32.f16 vcvtt.f32.f16'),
      `${s()}, ${s()}`,
    ],
    (size = pick([16, 32]), type = any('s u') + size, same = s()) => [
      pick([`vcvt.f32.${type}`, `vcvt.${type}.f32`]),
      `${same}, ${same}, #${range(1, size)}`,
    ],
    () =>
      one(
        () => ['vmov.f32', `${s()}, #${(pick([1, -1]) * range(16, 31) * 2 ** range(-7, 0)).toFixed(8)}`],
        () => [
          'vmov',
          pick([
            `${s()}, ${r()}`,
            `${r()}, ${s()}`,
            `${d()}, ${pair()}`,
            `${pair()}, ${d()}`,
            `s5, s6, ${pair()}`,
            `${pair()}, s9, s10`,
          ]),
        ],
        () => ['vmov.32', pick([`${d()}[${range(0, 1)}], ${r()}`, `${r()}, ${d()}[${range(0, 1)}]`])],
        () => ['vmrs', `${pick([r(), 'APSR_nzcv'])}, fpscr`],
      ),
  ];

  const directed = (register, type) => [
    () => [`vsel${any('eq vs ge gt')}.${type}`, `${register()}, ${register()}, ${register()}`],
    () => [`${any('vmaxnm vminnm')}.${type}`, `${register()}, ${register()}, ${register()}`],
    () => [`vrint${any('a n p m r z x')}.${type}`, `${register()}, ${register()}`],
    () => [`vcvt${any('a n p m')}.${any('s32 u32')}.${type}`, `${s()}, ${register()}`],
  ];
  const doubleArithmetic = () => [arithmetic()[0].replace('f32', 'f64'), `${d()}, ${d()}, ${d()}`];
  const fpv5 = [
    ...directed(s, 'f32'),
    ...directed(d, 'f64'),
    ...Array(6).fill(doubleArithmetic),
    () => [`${any('vabs vneg vsqrt vsqrt vmov vcmp vcmpe')}.f64`, `${d()}, ${d()}`],
    () => [`${any('vcmp vcmpe')}.f64`, `${d()}, #0`],
    () => [
      `${any('vcvt.s32 vcvt.u32 vcvtr.s32 vcvtr.u32 vcvt.f32 vcvtb.f16 vcvtt.f16')}.f64`,
      `${s()}, ${d()}`,
    ],
    () => [any('vcvt.f64.s32 vcvt.f64.u32 vcvt.f64.f32 vcvtb.f64.f16 vcvtt.f64.f16'), `${d()}, ${s()}`],
    (size = pick([16, 32]), type = any('s u') + size, same = d()) => [
      pick([`vcvt.f64.${type}`, `vcvt.${type}.f64`]),
      `${same}, ${same}, #${range(1, size)}`,
    ],
    () => ['vmov.f64', `${d()}, #${(pick([1, -1]) * range(16, 31) * 2 ** range(-7, 0)).toFixed(8)}`],
  ];
  /** A double's two words, lowest first. */
  const double = () => {
    const exponent = pick([
      range(0, 2),
      range(890, 900),
      range(1000, 1060),
      range(1021, 1026),
      range(2044, 2047),
      2047,
    ]);
    const high = (word() << 31) | (exponent << 20) | (word() & pick([0, 0x80000, 0xfffff, 0xfffff]));
    return pick([
      [float(), float()],
      [pick([0, 0, 1, word()]), high],
      [word(), high],
    ]);
  };

  const line = ([name, operands], condition = '') => `${name.replace(/(?=\.)|$/, condition)} ${operands}`;
  const plain = (makers) => () => line(one(...makers));
  const flagSetting = () => line(one(...narrow), 's');
  const integerLine = () => one(flagSetting, plain(wide), plain(wide));

  const memory = [
    () => `${access()} ${r()}, ${indexed(range(-40, 40))}\n bic r12, #3`,
    () => `sub r12, #2048\n ${access()} ${r()}, [r12, #${range(2000, 2100)}]\n add r12, #2048`,
    () => `${access()}t ${r()}, [r12, #${range(0, 40)}]`,
    () => `and r1, #7\n ${access()} ${r()}, [r12, r1, lsl #${range(0, 3)}]`,
    () => `mov r2, r12\n and r1, #31\n ${access()} ${low()}, [r2, ${pick(['r1', `#${4 * range(0, 7)}`])}]`,
    () => `${any('ldr str')} ${low()}, [sp, #${4 * range(0, 10)}]`,
    () => `${any('ldrd strd')} ${pair()}, ${indexed(wordOffset())}`,
    () => `${any('ldmia ldmdb stmia stmdb')} r12${maybe('!')}, ${list(range(0, 5), range(6, 11))}`,
    () => `mov r0, r12\n ${pick([`${any('ldm stm')} r0!, ${list(1, 7)}`, `ldm r0, ${list(0, 6)}`])}`,
    () => `${any('push pop')} ${list(range(0, 3), range(4, 11))}`,
    () => `${any('add sub')} sp, #${4 * range(0, 6)}`,
    () =>
      `b 2f\n .align 2\n 1: .word ${word()}, ${word()}\n 2: ${pick([`${any('ldr ldrb ldrsh')} ${r()}`, `ldrd ${pair()}`, `vldr ${pick([s(), d()])}`, `adr ${r()}`])}, 1b`,
    () =>
      `${pick([`ldr ${low()}`, `adr ${low()}`, `ldrh ${r()}`, `adr ${r()}`])}, 1f\n b 2f\n .align 2\n 1: .word ${word()}\n 2:`,
    (size = any(' b h')) =>
      `ldrex${size} r0, [r12]\n ${maybe('clrex')}\n strex${size} r1, r2, [r12]\n strex${size} r3, r4, [r12]`,
    () => `${any('pld pli')} [${r()}, #${range(-255, 4095)}]`,
    () => `${any('vldr vstr')} ${pick([s(), d()])}, [r12, #${wordOffset()}]`,
    () =>
      `${pick(['vldmia r12,', 'vstmia r12,', 'vldmia r12!,', 'vstmia r12!,', 'vldmdb r12!,', 'vstmdb r12!,', 'vpush', 'vpop'])} ${any('{s3-s7} {s30-s31} {d2-d4} {d15}')}`,
  ];

  const itBlock = () => {
    const first = range(0, CONDITIONS.length - 1);
    const flips = Array.from({ length: range(1, 4) }, (_, index) => (index === 0 ? 0 : range(0, 1)));
    const member = () =>
      one(...narrow, ...narrow, ...wide, pick(dsp), arithmetic, () => [
        access(),
        `${r()}, [r12, #${range(0, 40)}]`,
      ]);
    const lines = flips.map((flip) => line(member(), CONDITIONS[first ^ flip]));
    return `i${flips.map((flip) => 'te'[flip]).join('')} ${CONDITIONS[first]}\n ${lines.join('\n ')}`;
  };
  const skipping = (jump) => () => `${jump()}\n ${integerLine()}\n 1:`;
  const control = [
    itBlock,
    itBlock,
    itBlock,
    skipping(() => `b${pick(CONDITIONS)}${any('.n .w')} 1f`),
    skipping(() => `and r0, #1\n ${any('cbz cbnz')} r0, 1f`),
    skipping((condition = pick(CONDITIONS)) => `it ${condition}\n ${any('b bl')}${condition} 1f`),
    skipping(
      () =>
        `adr.w r0, 1f\n orr r0, #1\n ${pick(['bx r0', 'blx r0', 'mov pc, r0', 'push {r0}\n pop {pc}', 'str r0, [r12]\n ldr pc, [r12]'])}`,
    ),
    () =>
      `and r0, #1\n ${pick(['tbb [pc, r0]\n 3: .byte', 'tbh [pc, r0, lsl #1]\n 3: .hword'])} (1f - 3b) / 2, (2f - 3b) / 2\n 1: ${integerLine()}\n 2:`,
    () => `mov r11, #3\n 1: ${flagSetting()}\n subs r11, #1\n bne${any('.n .w')} 1b`,
  ];

  const groups = {
    integer: integerLine,
    DSP: plain(dsp),
    'floating-point': plain(floating),
    'load and store': () => one(...memory),
    'IT and branch': () => one(...control),
    FPv5: plain(fpv5),
  };
  return { word, integer, float, double, range, groups };
}
