package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// untilSignal returns a context that is done at the first request to stop.
// Launchers repeat SIGTERM and SIGUSR1, so only a second Ctrl-C kills.
func untilSignal() context.Context {
	// A reader that leaves early, as head does, must not cost the result.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	requests := make(chan os.Signal, 1)
	signal.Notify(requests, os.Interrupt, syscall.SIGTERM, syscall.SIGUSR1)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		<-requests
		signal.Reset(os.Interrupt)
		cancel()
	}()
	return ctx
}
