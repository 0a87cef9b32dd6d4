package idempotency

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/framework"
)

// maxAnswer leaves room in the 16 MiB that MariaDB takes in one statement.
const maxAnswer = 7 << 20

var (
	errTooLarge = framework.Errorf(http.StatusInternalServerError,
		"nothing was stored: the answer is larger than the %d MiB that can be kept for an %s", maxAnswer>>20, keyHeader)
	errStreamed = framework.Errorf(http.StatusInternalServerError,
		"nothing was stored: the answer is a stream or a file, which cannot be kept for an %s", keyHeader)
)

// head is the first line of a stored answer.
type head struct {
	Status  int         `json:"status"`
	JSON    bool        `json:"json,omitempty"` // a value, which a resource API further out still has to wrap
	Headers http.Header `json:"headers,omitempty"`
}

// cipher encrypts the answer with the client's key, as it may hold a cookie or a token that no table should.
func (c claim) cipher() cipher.AEAD {
	block, _ := aes.NewCipher(c.secret[:]) // neither fails for a key of this size
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}

func (c claim) seal(resp framework.Response, body []byte) []byte {
	bare := resp.IsJSON() && !hasEnvelope(resp)
	line, _ := json.Marshal(head{resp.Status(), bare, resp.Headers()}) // numbers and texts
	return c.cipher().Seal(nil, nil, append(append(line, '\n'), body...), nil)
}

// hasEnvelope reports whether the answer is a resource's page.
func hasEnvelope(resp framework.Response) bool {
	var body any = resp.LazyBody()
	if body == nil {
		body = resp.Body()
	}
	page, ok := body.(interface{ HasEnvelope() bool })
	v := reflect.ValueOf(body)
	return ok && (v.Kind() != reflect.Pointer || !v.IsNil()) && page.HasEnvelope()
}

func (c claim) replay(r *Record) (resp framework.Response, err error) {
	if r.Request != c.request {
		return resp, refuseKey(http.StatusUnprocessableEntity, "has been used for another request; send a new one")
	}
	var h head
	plain, err := c.cipher().Open(nil, nil, r.Answer, nil)
	line, body, _ := bytes.Cut(plain, []byte{'\n'})
	if err == nil {
		err = json.Unmarshal(line, &h)
	}
	switch {
	case err != nil:
		return resp, fmt.Errorf("idempotency: the stored answer %s is damaged: %w", r.ID, err)
	case h.JSON && len(body) > 0:
		resp = framework.JSON(h.Status, json.RawMessage(body)).WithEncoded(body)
	case h.Headers.Get("Content-Type") != "":
		resp = framework.Bytes(h.Status, h.Headers.Get("Content-Type"), body)
	default:
		resp = framework.NoContent().WithStatus(h.Status)
	}
	for name, values := range h.Headers {
		for _, value := range values {
			if name == "Content-Type" {
				resp = resp.WithHeader(name, value)
			} else {
				resp = resp.AddHeader(name, value)
			}
		}
	}
	return resp.WithHeader("Idempotent-Replayed", "true"), nil
}
