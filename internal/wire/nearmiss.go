package wire

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// minEditable is the length from which one edit of a name is a slip, and not another word.
const minEditable = 6

// NearMiss reports whether a client that sent name must have meant declared: the two are the same but for _ and -,
// or one edit apart where declared has six letters or more. Letter case is free, and a swap of neighbours is one edit.
func NearMiss(name, declared string) bool {
	if a, b := afterCommon(name, declared, "_-"); a == "" && b == "" {
		return true
	}
	if utf8.RuneCountInString(declared) < minEditable {
		return false
	}
	a, b := afterCommon(name, declared, "")
	a1, afterA := cutRune(a)
	b1, afterB := cutRune(b)
	a2, restA := cutRune(afterA)
	b2, restB := cutRune(afterB)
	return strings.EqualFold(afterA, b) || strings.EqualFold(a, afterB) || strings.EqualFold(afterA, afterB) ||
		a1 == b2 && a2 == b1 && strings.EqualFold(restA, restB)
}

// afterCommon cuts off the start that a and b have in common, in which the ignored characters do not count.
func afterCommon(a, b, ignored string) (string, string) {
	for {
		a, b = strings.TrimLeft(a, ignored), strings.TrimLeft(b, ignored)
		x, afterA := cutRune(a)
		y, afterB := cutRune(b)
		if a == "" || b == "" || x != y {
			return a, b
		}
		a, b = afterA, afterB
	}
}

func cutRune(s string) (lower rune, rest string) {
	r, size := utf8.DecodeRuneInString(s)
	return unicode.ToLower(r), s[size:]
}

// Meant is the problem of a near miss of declared.
func Meant(declared string) string { return fmt.Sprintf("is not known; did you mean %q?", declared) }

// Unknown is the problem of a name that none of the members of a closed struct has.
func Unknown(name string, members []Member) string {
	for i := range members {
		if NearMiss(name, members[i].Name) {
			return Meant(members[i].Name)
		}
	}
	return "is not known; leave it out"
}
