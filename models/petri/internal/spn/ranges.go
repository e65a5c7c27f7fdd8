package spn

import (
	"fmt"
	"math"
)

// IsCount reports whether x can be a number of tokens.
func IsCount(x float64) bool { return x >= 0 && x <= MaxTokens && x == math.Trunc(x) }

// IsAmount reports whether x can be a rate, a weight or a delay.
func IsAmount(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }

// CheckCount explains a value that fails [IsCount].
func CheckCount(what string, x float64) error {
	if IsCount(x) {
		return nil
	}
	return fmt.Errorf("%s is %v; it must be a whole number from 0 to %g", what, x, MaxTokens)
}

// CheckAmount explains a value that fails [IsAmount].
func CheckAmount(what string, x float64) error {
	if IsAmount(x) {
		return nil
	}
	return fmt.Errorf("%s is %v; it must be finite and not negative", what, x)
}
