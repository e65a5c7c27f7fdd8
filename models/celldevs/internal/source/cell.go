package source

import (
	"strconv"
	"strings"
)

// CutCell reads the first "(i,j,...)" of text into buf's memory, and returns
// the text on both sides of it.
func CutCell(text string, buf []int) (before string, cell []int, after string, ok bool) {
	before, inside, opened := strings.Cut(text, "(")
	inside, after, closed := strings.Cut(inside, ")")
	if !opened || !closed {
		return "", nil, "", false
	}
	cell = buf[:0]
	for field := range strings.SplitSeq(inside, ",") {
		n, err := strconv.ParseInt(strings.TrimSpace(field), 10, 32)
		if err != nil {
			return "", nil, "", false
		}
		cell = append(cell, int(n))
	}
	return before, cell, after, true
}

// FormatCell writes coordinates as "(i,j,...)".
func FormatCell(cell []int) string {
	fields := make([]string, len(cell))
	for i, x := range cell {
		fields[i] = strconv.Itoa(x)
	}
	return "(" + strings.Join(fields, ",") + ")"
}

// JoinBrackets makes one word of those that white space split within
// parentheses, as in "life(0, 1)".
func JoinBrackets(words []Word) []Word {
	var joined []Word
	for i := 0; i < len(words); {
		var text strings.Builder
		at := words[i].Position
		for depth := 0; i < len(words) && (depth > 0 || text.Len() == 0); i++ {
			text.WriteString(words[i].Text)
			depth += strings.Count(words[i].Text, "(") - strings.Count(words[i].Text, ")")
		}
		joined = append(joined, Word{Text: text.String(), Position: at})
	}
	return joined
}
