package sim

import (
	"time"

	"github.com/warpline-sim/warpline/internal/kernel"
)

const (
	maxSamples     = 256
	progressPeriod = 100 * time.Millisecond
)

// monitor watches a run from the first rank.
type monitor struct {
	progress func(Progress)
	start    time.Time
	reported time.Duration
	wall     time.Duration

	timeline      []Sample
	stride, calls int
}

func newMonitor(progress func(Progress)) *monitor {
	return &monitor{progress: progress, start: time.Now(), stride: 1, timeline: make([]Sample, 0, maxSamples)}
}

func (m *monitor) observe(census *kernel.Census) {
	if m.calls++; m.calls%m.stride == 0 {
		m.sample(census)
	}
	if m.progress == nil {
		return
	}
	if elapsed := time.Since(m.start); elapsed-m.reported >= progressPeriod {
		m.reported = elapsed
		m.progress(Progress{GVT: census.GVT.Time, Committed: census.Effort.Committed, Elapsed: elapsed})
	}
}

// sample thins the timeline by half whenever it is full.
func (m *monitor) sample(census *kernel.Census) {
	effort := census.Effort
	m.timeline = append(m.timeline, Sample{effort.Elapsed.Seconds(), census.GVT.Time, effort.Committed, effort.RolledBack})
	if len(m.timeline) == maxSamples {
		for i := range maxSamples / 2 {
			m.timeline[i] = m.timeline[2*i+1]
		}
		m.timeline, m.stride = m.timeline[:maxSamples/2], 2*m.stride
	}
}

func (m *monitor) finish() { m.wall = time.Since(m.start) }
