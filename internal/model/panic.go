package model

import "fmt"

// PanicError describes what recover returned, as [Frame.Recover] does, for a
// layer that can name the culprit better. It must be called while deferred.
func PanicError(cause any) error { return fmt.Errorf("panic: %v%s", cause, panicSite()) }
