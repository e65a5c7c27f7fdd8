package model

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/warpline-sim/warpline/internal/event"
)

// Halt ends the run at an event, once that event commits.
type Halt struct {
	Key event.Key
	// Err is nil if the model asked to stop.
	Err error
}

// Stop asks for the run to end after the current event.
func (f *Frame) Stop() {
	if f.Halt == nil {
		f.Halt = &Halt{Key: f.Key}
	}
}

// Fail marks the current event as faulty. Its first fault stands.
func (f *Frame) Fail(err error) {
	if f.Halt == nil || f.Halt.Err == nil {
		f.Halt = &Halt{Key: f.Key, Err: fmt.Errorf("%s: %w", f.where(), err)}
	}
}

// Recover turns a panic into a fault of the current event. It must be deferred.
func (f *Frame) Recover() { f.Caught(recover()) }

// Caught is Recover for a deferred function that has called recover itself.
func (f *Frame) Caught(cause any) {
	if cause != nil {
		f.Fail(fmt.Errorf("panic: %v%s", cause, panicSite()))
	}
}

func (f *Frame) where() string { return fmt.Sprintf("LP %d at time %v", f.Self, f.Key.Time) }

// panicSite, called while a panic unwinds, names the line that raised it. A
// whole stack would differ from one protocol to the next.
func panicSite() string {
	var callers [32]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(1, callers[:])])
	panicking := false
	for {
		frame, more := frames.Next()
		inRuntime := strings.HasPrefix(frame.Function, "runtime.") || strings.HasPrefix(frame.Function, "internal/runtime/")
		if panicking && !inRuntime {
			return fmt.Sprintf(" (%s:%d)", path.Base(frame.File), frame.Line)
		}
		panicking = panicking || frame.Function == "runtime.gopanic"
		if !more {
			return ""
		}
	}
}
