// Package secret tells the names that secrets go by.
package secret

import (
	"regexp"
	"strings"
)

var (
	wordEnds   = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z]{2})`)
	notLetters = regexp.MustCompile(`[^a-z]+`)
	words      = regexp.MustCompile(`password|passwd|passphrase|passcode| (secrets?|tokens?|pin|pincode|pwd|otp|totp|credentials?|(api|private|secret) ?keys?|(access|api|auth|refresh)token) `)
)

// Sounds reports whether a name, in any style of spelling, has a word such as password, secret, token or pin.
func Sounds(name string) bool {
	spaced := strings.ToLower(wordEnds.ReplaceAllString(name, "$1$3 $2$4"))
	return words.MatchString(notLetters.ReplaceAllString(" "+spaced+" ", " "))
}
