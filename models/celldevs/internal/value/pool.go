package value

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxElements is the length of the longest tuple.
const MaxElements = 1024

// Pool stores tuples, each as its length and then its elements. A tuple value
// means something only beside the Pool that made it.
type Pool []float64

// Add stores a tuple. Tuples do not nest: one among elements is undefined.
func (p *Pool) Add(elements []float64) float64 {
	place := uint64(len(*p))
	*p = append(*p, float64(len(elements)))
	for _, element := range elements {
		*p = append(*p, Clamp(element))
	}
	return math.Float64frombits(tupleTag<<placeBits | place)
}

// Elements returns the elements of a tuple.
func (p *Pool) Elements(tuple float64) []float64 {
	place := int(math.Float64bits(tuple) & (1<<placeBits - 1))
	return (*p)[place+1:][:int((*p)[place])]
}

// Adopt returns v, which belongs to from, as a value that belongs to p.
func (p *Pool) Adopt(v float64, from *Pool) float64 {
	if !IsTuple(v) {
		return v
	}
	return p.Add(from.Elements(v))
}

// Compact drops the tuples that nothing in live refers to, and updates live.
func (p *Pool) Compact(live ...[]float64) {
	var kept Pool
	for _, values := range live {
		for i, v := range values {
			values[i] = kept.Adopt(v, p)
		}
	}
	*p = kept
}

// Equal is CD++'s "=": numbers are equal within the tolerance, and undefined
// equals only itself.
func (p *Pool) Equal(a, b float64) bool {
	if math.IsNaN(a) {
		return p.equalNonNumber(a, b)
	}
	return Near(a, b)
}

func (p *Pool) equalNonNumber(a, b float64) bool {
	if IsTuple(a) {
		return IsTuple(b) && slices.EqualFunc(p.Elements(a), p.Elements(b), p.Equal)
	}
	return IsUndefined(b)
}

// Parse reads the number, "?" or tuple at the start of text, and returns what
// follows it.
func (p *Pool) Parse(text string) (v float64, rest string, ok bool) {
	inside, isTuple := strings.CutPrefix(text, "[")
	if !isTuple {
		return Number(text)
	}
	inside, rest, ok = strings.Cut(inside, "]")
	if !ok {
		return 0, text, false
	}
	var elements []float64
	for field := range strings.SplitSeq(inside, ",") {
		element, extra, ok := Number(strings.TrimSpace(field))
		if !ok || extra != "" || len(elements) == MaxElements {
			return 0, text, false
		}
		elements = append(elements, element)
	}
	return p.Add(elements), rest, true
}

// Append writes v as "?", as the shortest decimal that reads back the same, or
// as "[1 2 3]".
func (p *Pool) Append(buf []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case IsTuple(v):
		buf = append(buf, '[')
		for _, element := range p.Elements(v) {
			buf = append(p.Append(buf, element), ' ')
		}
		return append(buf[:len(buf)-1], ']')
	case math.IsNaN(v):
		return append(buf, '?')
	case size < 1e16 && v == math.Trunc(v):
		return strconv.AppendInt(buf, int64(v), 10)
	case size < 1e16 && size >= 1e-4:
		return strconv.AppendFloat(buf, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(buf, v, 'e', -1, 64)
}

// Format is Append for a string.
func (p *Pool) Format(v float64) string { return string(p.Append(nil, v)) }
