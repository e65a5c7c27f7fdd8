package devs

import (
	"fmt"
	"time"

	"github.com/warpline-sim/warpline/devs/internal/wire"
	"github.com/warpline-sim/warpline/lp"
)

// host is an lp.Context of any message type.
type host interface {
	Now() lp.Time
	Rand() *lp.Rand
	Printf(file, format string, args ...any)
	Warnf(format string, args ...any)
	Stop()
	Fail(err error)
	Work(d time.Duration)
}

type clock = lp.Clock

// phase says what a model may do with its ports.
type phase uint8

const (
	silent phase = iota
	sending
	receiving
)

// Context is an atomic model's view of the simulation during one call. It must
// not be kept. It is an [lp.Clock], for the metrics in a state.
type Context struct {
	clock

	host host
	part *part
	// bag holds the input of a round. Before that, it holds the output.
	bag   wire.Bag
	phase phase
	keep  bool
}

// Name is the model's path, such as "shop.till".
func (c *Context) Name() string { return c.part.String() }

// Now is the present time.
func (c *Context) Now() lp.Time { return c.host.Now() }

// Rand is the model's own random stream.
func (c *Context) Rand() *lp.Rand { return c.host.Rand() }

// KeepSchedule has External leave the next internal transition at exactly
// the time that it had; TimeAdvance is not asked. Taking the elapsed time from
// a stored advance instead can round, and so part events that were meant to
// coincide. It has no effect within Internal or Confluent.
func (c *Context) KeepSchedule() { c.keep = true }

// Printf appends to a file in the result folder, as [lp.Context.Printf] does.
func (c *Context) Printf(file, format string, args ...any) { c.host.Printf(file, format, args...) }

// Warnf shows the user a warning, with the model's name and the time.
func (c *Context) Warnf(format string, args ...any) {
	c.host.Warnf("%s: %s", c.part, fmt.Sprintf(format, args...))
}

// Stop ends the run without waiting for the other models to finish the round.
func (c *Context) Stop() { c.host.Stop() }

// Fail fails the run with err, the model's name and the time. The caller
// should return.
func (c *Context) Fail(err error) { c.host.Fail(fmt.Errorf("%s: %w", c.part, err)) }

// Work stands in for computation that takes d, as [lp.Context.Work] does.
func (c *Context) Work(d time.Duration) { c.host.Work(d) }
