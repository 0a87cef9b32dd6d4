// Package etag makes the entity tag of a record, which has two jobs. If-Match
// asks whether the record has changed, however it was shown. If-None-Match asks
// whether the answer has, with all that was appended or added to it. So a tag
// holds one digest of each, as in "r.VERSION.ANSWER".
package etag

import (
	"crypto/sha256"
	"encoding/base64"
	"strings"
)

const prefix = `"r.`

// Digest is a short hash that can stand in a tag.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return base64.RawURLEncoding.EncodeToString(sum[:15])
}

// Of returns the tag of an answer that shows a record at some version.
func Of(version string, answer []byte) string { return prefix + version + "." + Digest(answer) + `"` }

// Unbound returns the tag of a record whose answer is not yet known.
func Unbound(version string) string { return prefix + version + `."` }

// Version returns that of the record, if [Of] made the tag. Compression may have made it weak.
func Version(tag string) (string, bool) {
	rest, ours := strings.CutPrefix(strings.TrimPrefix(tag, "W/"), prefix)
	version, _, whole := strings.Cut(rest, ".")
	return version, ours && whole
}

// Matches reports whether the value of If-Match admits a record at that version.
func Matches(header, version string) bool {
	for tag := range strings.SplitSeq(header, ",") {
		tag = strings.TrimSpace(tag)
		if held, ok := Version(tag); tag == "*" || ok && held == version {
			return true
		}
	}
	return false
}
