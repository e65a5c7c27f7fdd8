package machine

import (
	"golang.org/x/sys/unix"
)

// Yield offers the core to another process. The call is hidden from Go's
// scheduler, which would otherwise wake threads of its own to fill the gap.
func Yield() { _, _ = unix.RawSyscallNoError(unix.SYS_SCHED_YIELD, 0, 0, 0) }
