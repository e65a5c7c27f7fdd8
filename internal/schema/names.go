package schema

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Same reports whether two names differ at most in letter case, and in '_',
// '-' and spaces.
func Same(a, b string) bool { return fold(a) == fold(b) }

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// Choose returns the choice that name stands for. What says what kind of
// thing the choices are, for the error.
func Choose(what, name string, choices []string) (string, error) {
	for _, choice := range choices {
		if Same(name, choice) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("unknown %s %q%s", what, shorten(name), hint(name, choices))
}

// hint names the nearest choice if one is near, and otherwise lists them all.
func hint(name string, choices []string) string {
	if len(choices) == 0 {
		return ""
	}
	name = fold(shorten(name))
	nearest, least := "", max(2, len(name)/2)+1
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(name, fold(choice))
		if len(name) > 2 && (strings.Contains(fold(choice), name) || strings.Contains(name, fold(choice))) {
			distance = min(distance, 2)
		}
		if distance < least {
			nearest, least = choice, distance
		}
	}
	if nearest != "" {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	return "; the choices are " + strings.Join(choices, ", ")
}

func shorten(text string) string {
	const longest = 80
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}
