package slurm

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	// sbatch starts another job component at these, even within quotes.
	componentWord = regexp.MustCompile(`(?i)(het|pack)(job)`)
)

// shellWord quotes text as one word of bash, on one line: sbatch would take a
// line that starts with #PBS for a directive, even within quotes. It escapes
// bytes and not code points, whose meaning would depend on the node's locale.
func shellWord(text string) string {
	switch {
	case plainWord.MatchString(text):
		return text
	case utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl):
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	quoted := []byte("$'")
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '\'' || b == '\\' {
			quoted = fmt.Appendf(quoted, `\x%02x`, b)
		} else {
			quoted = append(quoted, b)
		}
	}
	return string(quoted) + "'"
}

// directiveWord quotes a line of text for #SBATCH, where a backslash escapes
// any character and nothing is expanded.
func directiveWord(text string) string {
	if !plainWord.MatchString(text) {
		text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
	}
	return componentWord.ReplaceAllString(text, `$1\$2`)
}
