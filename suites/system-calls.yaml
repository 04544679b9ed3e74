name: system-calls
description: The way into a protected build's kernel and back, from unprivileged threads.
cases:
  - name: call-with-no-argument
    check: nuttx-system-call
    with: { call: yield }
  - name: call-writes-through-a-pointer
    check: nuttx-system-call
    with: { call: getparam }
  - name: failed-call-sets-errno
    check: nuttx-system-call
    with: { call: error }
  - name: five-arguments-arrive
    check: nuttx-system-call
    with: { call: receive }
  - name: fifth-argument-ends-the-wait
    check: nuttx-system-call
    with: { call: timeout }
  - name: sixth-argument-sets-the-signal-mask
    check: nuttx-system-call
    with: { call: pselect }
  - name: call-blocks
    check: nuttx-system-call
    with: { call: wait }
  - name: call-switches-to-a-higher-thread
    check: nuttx-system-call
    with: { call: post }
  - name: signal-ends-a-blocked-call
    check: nuttx-system-call
    with: { call: interrupted }
  - name: handler-calls-inside-a-call
    check: nuttx-system-call
    with: { call: raise }
  - name: handler-blocks-inside-a-call
    check: nuttx-system-call
    with: { call: blocking-handler }
  - name: new-task-is-unprivileged
    check: nuttx-system-call
    with: { call: task }
  - name: new-pthread-is-unprivileged
    check: nuttx-system-call
    with: { call: pthread }

  - name: signal-swept-over-five-arguments
    check: nuttx-system-call
    with: { call: receive, sweep: signal }
  - name: signal-swept-over-a-failed-call
    check: nuttx-system-call
    with: { call: error, sweep: signal }
  - name: signal-swept-over-a-blocking-call
    check: nuttx-system-call
    with: { call: wait, sweep: signal }
  - name: signal-swept-over-a-nested-call
    check: nuttx-system-call
    with: { call: raise, sweep: signal }
  - name: switch-swept-over-five-arguments
    check: nuttx-system-call
    with: { call: receive, sweep: thread }
  - name: switch-swept-over-a-failed-call
    check: nuttx-system-call
    with: { call: error, sweep: thread }
  - name: switch-swept-over-a-blocking-call
    check: nuttx-system-call
    with: { call: wait, sweep: thread }

  - name: user-code-cannot-read-kernel-data
    check: nuttx-protection
    with: { access: read, target: kernel-data }
  - name: user-code-cannot-write-kernel-data
    check: nuttx-protection
    with: { access: write, target: kernel-data }
  - name: user-code-cannot-read-kernel-code
    check: nuttx-protection
    with: { access: read, target: kernel-code }
  - name: user-code-cannot-execute-kernel-code
    check: nuttx-protection
    with: { access: execute, target: kernel-code }
  - name: user-code-cannot-read-system-registers
    check: nuttx-protection
    with: { access: read, target: system-registers }
