package source

import (
	"fmt"
	"slices"
)

const maxWarnings = 50

// Warnings collects what loading has to say about input that it passes over.
type Warnings struct {
	shown []string
	more  int
}

// Addf records a warning, unless it repeats one.
func (w *Warnings) Addf(at *Position, format string, args ...any) {
	if len(w.shown) == maxWarnings {
		w.more++
		return
	}
	text := at.String() + ": " + fmt.Sprintf(format, args...)
	if !slices.Contains(w.shown, text) {
		w.shown = append(w.shown, text)
	}
}

// List returns the first warnings, and then the number of the others.
func (w *Warnings) List() []string {
	if w.more == 0 {
		return w.shown
	}
	return append(slices.Clone(w.shown), fmt.Sprintf("%d more warnings about the model's files are not shown", w.more))
}
