//go:build !linux

package machine

import "time"

// Yield offers the core to another process.
func Yield() { time.Sleep(time.Microsecond) }
