name: invariants
description: What the agent finds in NuttX as it starts, held against the rules of the image's masking mode.
cases:
  - name: priority-constants-are-in-order
    check: nuttx-constants
  - name: critical-section-raises-the-mask
    check: nuttx-critical-section
  - name: new-thread-starts-unmasked
    check: nuttx-new-thread
