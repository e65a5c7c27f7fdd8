package padoc

import (
	"time"

	"github.com/warpline-sim/warpline/mpi"
	"github.com/warpline-sim/warpline/timewarp/padoc/internal/forecast"
)

// refitShare is the most of a rank's time that goes to refits.
const refitShare = 0.01

// refitter refits the channels in turn, as far as its share of time allows.
type refitter struct {
	comm    mpi.Comm
	methods []forecast.Fitted
	turn    int
	start   time.Duration
	spent   time.Duration
	choices map[string]int64
}

// next returns the method to refit now, or nil if none is due or there is no
// time for it. Then it keeps its turn, or cheaper fits would starve it.
func (f *refitter) next() forecast.Fitted {
	for range f.methods {
		if method := f.methods[f.turn]; method.Due() {
			if float64(f.spent+method.Cost()) > refitShare*float64(f.comm.Now()-f.start) {
				return nil
			}
			return method
		}
		f.turn = (f.turn + 1) % len(f.methods)
	}
	return nil
}

func (f *refitter) refit(method forecast.Fitted) {
	before := f.comm.Now()
	f.choices[method.Refit()]++
	if f.comm.Now() == before {
		// A virtual clock moves only when told to, and the fit should not be free.
		f.comm.Spend(method.Cost())
	}
	f.spent += f.comm.Now() - before
	f.turn = (f.turn + 1) % len(f.methods)
}
