name: tasks
description: Tasks and pthreads that start, exit, are restarted or are deleted, and time slices.
cases:
  - name: task-starts-unmasked-and-exits
    thread: [critical enter, start thread1 task, mark 2, critical leave]
    threads:
      thread1: { priority: 5, steps: [pend irq0, mark 1] }
  - name: pthread-starts-unmasked-and-exits
    thread: [critical enter, start thread1 pthread, critical leave, post sem0, mark 3]
    threads:
      thread1: { priority: 5, steps: [pend irq0, mark 1, wait sem0, mark 2] }
  - name: deleted-waiter-takes-no-post
    thread: [start thread1 task, delete thread1, post sem0, trywait sem0, mark 2]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1] }
  - name: deleted-receiver-takes-no-message
    thread: [start thread1 task, delete thread1, send, mark 2]
    threads:
      thread1: { priority: 5, steps: [receive, mark 1] }
  - name: deleted-sleeper-is-not-woken
    thread: [start thread1 task, delete thread1, pend irq0, mark 2]
    threads:
      thread1: { priority: 5, steps: [timedwait sem0, mark 1] }
    handlers: { irq0: [tick] }
  - name: restarted-waiter-waits-once
    thread: [start thread1 task, restart thread1, post sem0, post sem0, mark 3]
    threads:
      thread1: { priority: 5, steps: [mark 1, wait sem0, mark 2] }
  - name: restarted-waiter-is-off-the-old-wait-list
    thread: [start thread1 task, sched_lock, restart thread1, post sem0, sched_unlock, wait sem0, mark 3]
    threads:
      thread1: { priority: 5, steps: [wait sem0, mark 1, wait sem1, mark 2] }
      thread2: { priority: 2, steps: [post sem0, mark 4] }
  - name: restarted-task-has-no-sched-lock-and-no-mask
    thread: [start thread1 task, restart thread1, post sem0, mark 4]
    threads:
      thread1:
        priority: 5
        steps: [post sem1, mark 2, sched_lock, critical enter, wait sem0, critical leave, sched_unlock]
      thread2: { priority: 6, steps: [wait sem1, mark 1, wait sem1, mark 3] }

  - name: equal-threads-take-turns-by-slices
    thread: [mark 1, spin, mark 3, spin, mark 5]
    threads:
      thread1: { priority: 4, steps: [mark 2, spin, mark 4] }
      thread2: { priority: 3, steps: [spin, mark 6] }
  - name: preempted-thread-keeps-what-is-left-of-its-slice
    thread: [spin, mark 4]
    threads:
      thread1: { priority: 4, steps: [mark 3] }
      thread2: { priority: 6, steps: [sleep, mark 1, timedwait sem0, mark 2] }
  - name: new-task-is-sliced
    thread: [start thread1 task, yield, mark 2]
    threads:
      thread1: { priority: 4, steps: [mark 1, spin, mark 3] }
