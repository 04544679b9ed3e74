name: nuttx
description: A stock NuttX image, through NSH and SWD alone. The image's masking mode decides what is expected.
cases:
  - name: boots-as-the-image-says
    check: nuttx-boot
  - name: boots-with-no-debugger
    check: nuttx-boot
    with: { debugger: detached }
  - name: priorities-suit-the-masking-mode
    check: nuttx-priorities
  - name: switches-escalate-only-under-primask
    check: nuttx-escalations
  - name: debugger-without-the-catch
    check: nuttx-debugger
    with: { armed: false }
  - name: debugger-leaves-the-catch
    description: With VC_HARDERR armed a PRIMASK kernel halts at every switch, unless it clears the bit at boot.
    check: nuttx-debugger
    with: { debugger: leaves }
  - name: debugger-rearms-after-reset
    description: OpenOCD does this after "reset run", and so defeats the workaround.
    check: nuttx-debugger
    with: { debugger: rearms-after-reset }
  - name: debugger-rearms-on-resume
    check: nuttx-debugger
    with: { debugger: rearms-on-resume }
  - name: debugger-clears-on-resume
    description: OpenOCD's hla drivers do this.
    check: nuttx-debugger
    with: { debugger: clears-on-resume }
  - name: breakpoints-survive-boot
    check: nuttx-breakpoints
  - name: reset-catch
    check: reset-catch
