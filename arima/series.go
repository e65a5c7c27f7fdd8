package arima

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ErrTooShort is wrapped by every error that more values would cure.
var ErrTooShort = errors.New("arima: the series is too short")

const maxMagnitude = 1e150

func inRange(x float64) bool { return math.Abs(x) <= maxMagnitude }

func saturate(x float64) float64 {
	if inRange(x) {
		return x
	}
	return math.Copysign(maxMagnitude, x)
}

func checkSeries(series []float64, needed int) error {
	for i, x := range series {
		if !inRange(x) {
			return fmt.Errorf("arima: the value at index %d is %v; it must be a number within ±%v", i, x, maxMagnitude)
		}
	}
	if len(series) < needed {
		return fmt.Errorf("%w: it has %d values and needs %d", ErrTooShort, len(series), needed)
	}
	return nil
}

// Difference returns the series differenced d times, which is d values
// shorter. The limit on d is that on [Order.D].
func Difference(series []float64, d int) ([]float64, error) {
	if err := (Order{D: d}).check(); err != nil {
		return nil, err
	}
	if err := checkSeries(series, d+1); err != nil {
		return nil, err
	}
	return difference(series, d), nil
}

func difference(series []float64, d int) []float64 {
	w := slices.Clone(series)
	for range d {
		for t := range len(w) - 1 {
			w[t] = w[t+1] - w[t]
		}
		w = w[:len(w)-1]
	}
	return w
}

// removeMean centres w and returns its mean. Working from the first value
// turns a constant series into exact zeros.
func removeMean(w []float64) float64 {
	first := w[0]
	floats.AddConst(-first, w)
	rest := sum(w) / float64(len(w))
	floats.AddConst(-rest, w)
	return first + rest
}

// sum stands in for floats.Sum, whose rounding depends on the slice's address.
func sum(w []float64) (total float64) {
	for _, x := range w {
		total += x
	}
	return total
}

// normalize divides w by its greatest magnitude, so that squares neither
// overflow nor vanish, and returns the divisor.
func normalize(w []float64) float64 {
	scale := floats.Norm(w, math.Inf(1))
	if scale == 0 {
		return 1
	}
	for t := range w {
		w[t] /= scale
	}
	return scale
}
