package optimism

import (
	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/kernel"
)

const (
	futileCensuses = 8
	brakedCensuses = 4
)

// brake ends a chase: a wrong event runs just before its anti-message comes,
// and sends another of which the same is true. The rollback restores the LP's
// random stream too, so no chance breaks the cycle, and with zero delays no
// window does. GVT then creeps on while nothing commits. Running only what is
// at GVT for a moment lets the anti-messages catch up.
type brake struct {
	gvt            event.Key
	effort         kernel.Effort
	futile, braked int
}

// limit returns the bound that the brake sets after a sound census.
func (b *brake) limit(census *kernel.Census) event.Key {
	switch effort := census.Effort.Since(b.effort); {
	case effort.Committed > 0:
		b.futile = 0
	case effort.RolledBack > 0 && b.gvt.Less(census.GVT):
		b.futile++
	}
	b.gvt, b.effort = census.GVT, census.Effort
	if b.futile == futileCensuses {
		b.futile, b.braked = 0, brakedCensuses
	}
	if b.braked == 0 {
		return event.Never()
	}
	b.braked--
	return census.GVT.Horizon(census.GVT.Time)
}
