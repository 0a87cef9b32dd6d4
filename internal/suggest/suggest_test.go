package suggest_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/internal/suggest"
)

func TestClosest(t *testing.T) {
	names := []string{"auth", "role", "roles", "version-supported", "Show", "b", "bücher", "cat", "car"}
	reversed := slices.Clone(names)
	slices.Reverse(reversed)
	for word, want := range map[string]string{
		"auth":              "auth",
		"AUTH":              "auth",
		"auht":              "auth",
		"aut":               "auth",
		"authn":             "auth",
		"shwo":              "Show",
		"rolse":             "role",
		"verison-supported": "version-supported",
		"versionSuported":   "version-supported",
		"BÜCHRE":            "bücher",
		"cab":               "car",
		"B":                 "b",
		"a":                 "",
		"path":              "",
		"mailer":            "",
		"":                  "",
	} {
		assert.Equal(t, want, suggest.Closest(word, names), "%q", word)
		assert.Equal(t, want, suggest.Closest(word, reversed), "%q, candidates reversed", word)
	}
}

func TestClosestOnLongWords(t *testing.T) {
	long := strings.Repeat("ab", 50_000)
	assert.Equal(t, long+"c", suggest.Closest(long+"d", []string{strings.Repeat("c", len(long)), long + "c"}))
}

func TestTypoIsStricter(t *testing.T) {
	known := []string{"inject", "validate"}
	assert.Equal(t, "inject", suggest.Typo("injcet", known))
	assert.Equal(t, "validate", suggest.Typo("validator", known))
	assert.Empty(t, suggest.Typo("insert", known))
	assert.Equal(t, "inject", suggest.Closest("insert", known))
}

func TestHint(t *testing.T) {
	assert.Equal(t, `; did you mean "auth"?`, suggest.Hint("auht", []string{"auth"}))
	assert.Empty(t, suggest.Hint("mailer", []string{"auth"}))
	assert.Empty(t, suggest.Hint("auth", nil))
}
