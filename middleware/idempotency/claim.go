package idempotency

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/gibson/gibson/framework"
)

const (
	keyHeader = "Idempotency-Key"
	maxKey    = 255
)

// claim is what is kept of a request. Its key is not: that could open the stored answer.
type claim struct {
	id, request string // hashes
	secret      [sha256.Size]byte
}

func refuseKey(status int, reason string) error {
	return &framework.Problem{Status: status, Errors: []framework.FieldError{{Field: keyHeader, Message: keyHeader + " " + reason}}}
}

// keyOf takes a key that is bare, as most clients send it, or in the quotes of a structured field.
func keyOf(req *framework.Request) (key string, err error) {
	for i, line := range req.Headers()[keyHeader] {
		line = strings.TrimSpace(line)
		if unquoted, err := strconv.Unquote(line); err == nil && line[0] == '"' {
			line = unquoted
		}
		if i > 0 && line != key {
			return "", refuseKey(http.StatusBadRequest, "was sent twice, with different values")
		}
		key = line
	}
	switch {
	case key == "":
		return "", refuseKey(http.StatusBadRequest, "is required: send a random text, and the same one with each repeat of this request")
	case len(key) > maxKey:
		return "", refuseKey(http.StatusBadRequest, "must be at most "+strconv.Itoa(maxKey)+" bytes long")
	}
	return key, nil
}

func newClaim(req *framework.Request, scope, key string) (claim, error) {
	body, err := req.Body()
	if err != nil {
		return claim{}, err
	}
	secret := digest(nil, scope, key)
	id := sha256.Sum256(secret[:])
	request := digest(plainBody(req.Header("Content-Type"), body), string(secret[:]), req.Method(), req.HTTP().URL.EscapedPath(), plainForm(req.RawQuery()))
	return claim{hex.EncodeToString(id[:]), hex.EncodeToString(request[:]), secret}, nil
}

// digest hashes texts and a body, so that none can run into the next.
func digest(body []byte, texts ...string) (sum [sha256.Size]byte) {
	head := make([]byte, 0, 256)
	for _, text := range texts {
		head = append(binary.AppendUvarint(head, uint64(len(text))), text...)
	}
	h := sha256.New()
	h.Write(head)
	h.Write(body)
	h.Sum(sum[:0])
	return sum
}

// plainBody leaves out what a client may spell otherwise when it sends a request again:
// the spaces and the order of members in JSON, the order of a form's names, and a multipart boundary.
func plainBody(contentType string, body []byte) []byte {
	kind, _, _ := strings.Cut(contentType, ";")
	switch kind = strings.ToLower(strings.TrimSpace(kind)); {
	case strings.HasSuffix(kind, "json"):
		if value := jsontext.Value(bytes.Clone(body)); value.Format(jsontext.ReorderRawObjects(true)) == nil {
			return value
		}
	case kind == "application/x-www-form-urlencoded":
		return []byte(plainForm(string(body)))
	case strings.HasPrefix(kind, "multipart/"):
		if _, params, err := mime.ParseMediaType(contentType); err == nil && params["boundary"] != "" {
			return bytes.ReplaceAll(body, []byte("--"+params["boundary"]), []byte("--\x00"))
		}
	}
	return body
}

func plainForm(form string) string {
	if form == "" {
		return ""
	}
	values, err := url.ParseQuery(form)
	if err != nil {
		return form
	}
	return values.Encode()
}
