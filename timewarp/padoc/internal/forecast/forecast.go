// Package forecast predicts the next step between the time stamps of a
// channel's messages, by the four methods of PADOC.
package forecast

import (
	"math"
	"time"
)

// usualConfidence is that of a forecast which no test backs.
const usualConfidence = 0.9

// Method forecasts one series. Steps must be within ±[LargestStep].
type Method interface {
	// Observe takes the next step, in constant time.
	Observe(step float64)
	// Next is the forecast of the step after the last one observed.
	Next() float64
	// Confidence is the trust in Next, at least 0 and less than 1.
	Confidence() float64
}

// Fitted is a Method with parameters that follow from its recent steps.
type Fitted interface {
	Method
	// Due reports whether enough is new since the last Refit for another.
	Due() bool
	// Cost is about how long Refit would take on a present-day core.
	Cost() time.Duration
	// Refit chooses the parameters again, and names its choice.
	Refit() string
}

// LargestStep keeps squares and sums of steps finite.
const LargestStep = 1e100

// New returns the method with the given name, which must be one of mean,
// smoothing, median and arima.
func New(name string) Method {
	switch name {
	case "mean":
		return &mean{}
	case "smoothing":
		return &smoothing{factor: firstFactor}
	case "median":
		return &median{}
	case "arima":
		return &boxJenkins{}
	}
	panic("no forecast is called " + name)
}

// mean is the mean of all steps so far.
type mean struct{ value, count float64 }

func (m *mean) Observe(step float64) {
	m.count++
	m.value += (step - m.value) / m.count
}

func (m *mean) Next() float64 { return m.value }

func (*mean) Confidence() float64 { return usualConfidence }

// median is the median of an exponential distribution with the steps' mean.
type median struct{ mean }

func (m *median) Next() float64 { return math.Ln2 * m.value }
