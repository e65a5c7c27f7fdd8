package value

import (
	"math"
	"slices"
	"testing"
)

func TestAListComesBackBitForBit(t *testing.T) {
	var pool Pool
	small := List{0, 1, 254, Undefined()}
	lists := []List{nil, small}
	for _, v := range []float64{255, 256, -1, 0.5, math.Copysign(0, -1), 1 << 32, math.MaxFloat64, pool.Add([]float64{1})} {
		lists = append(lists, append(slices.Clone(small), v))
	}
	for _, list := range lists {
		var restored List
		if err := restored.RestoreState(list.AppendState([]byte("before"))[len("before"):]); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(restored, list, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
			t.Errorf("%v came back as %v", list, restored)
		}
	}
	if size := len(small.AppendState(nil)); size != 1+len(small) {
		t.Errorf("%v takes %d bytes", small, size)
	}
	if small.RestoreState([]byte{wideFormat, 1}) == nil {
		t.Error("a list that was cut short was restored")
	}
}
