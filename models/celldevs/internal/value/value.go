// Package value holds what a cell can be: a number, undefined or a tuple. All
// three fit in a float64, so that a tile is one plain slice.
package value

import (
	"math"
	"strconv"
	"strings"
)

// Tolerance is how far apart two equal numbers may be.
const Tolerance = 1e-8

const (
	undefinedBits = 0x7ff8 << 48
	// A tuple is a NaN with this tag, and its place in a Pool below the tag.
	tupleTag  = 0x7ffc
	placeBits = 48
)

// Undefined returns the value that CD++ writes as "?".
func Undefined() float64 { return math.Float64frombits(undefinedBits) }

// IsTuple reports whether v refers to a Pool.
func IsTuple(v float64) bool { return math.Float64bits(v)>>placeBits == tupleTag }

// IsUndefined reports whether v is neither a number nor a tuple.
func IsUndefined(v float64) bool { return math.IsNaN(v) && !IsTuple(v) }

// Clamp makes a value of the outcome of arithmetic: an overflow stops at the
// largest number, and whatever is not a number is undefined.
func Clamp(x float64) float64 {
	if math.Abs(x) <= math.MaxFloat64 {
		return x
	}
	if math.IsNaN(x) {
		return Undefined()
	}
	return math.Copysign(math.MaxFloat64, x)
}

// Narrow rounds x to float32, as CD++ does with most numbers that it reads.
func Narrow(x float64) float64 { return Clamp(float64(float32(x))) }

// Near reports whether a and b are numbers within the tolerance.
func Near(a, b float64) bool { return a >= b-Tolerance && a <= b+Tolerance }

// Number reads the decimal number or "?" at the start of text, and returns
// what follows it.
func Number(text string) (v float64, rest string, ok bool) {
	if rest, ok := strings.CutPrefix(text, "?"); ok {
		return Undefined(), rest, true
	}
	end := skipDigits(text, skipSign(text, 0))
	if end < len(text) && text[end] == '.' {
		end = skipDigits(text, end+1)
	}
	if !strings.ContainsAny(text[:end], "0123456789") {
		return 0, text, false
	}
	if end < len(text) && (text[end] == 'e' || text[end] == 'E') {
		if start := skipSign(text, end+1); skipDigits(text, start) > start {
			end = skipDigits(text, start)
		}
	}
	v, _ = strconv.ParseFloat(text[:end], 64) // it can only be out of range, which Clamp settles
	return Clamp(v), text[end:], true
}

func skipSign(text string, i int) int {
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		return i + 1
	}
	return i
}

func skipDigits(text string, i int) int {
	for i < len(text) && text[i] >= '0' && text[i] <= '9' {
		i++
	}
	return i
}
