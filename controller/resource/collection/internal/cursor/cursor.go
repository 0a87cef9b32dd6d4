// Package cursor turns a row's place in an order into a text that a client sends back.
package cursor

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
)

// Prefix starts every cursor.
const Prefix = "c1_"

// Order is what cursors are made for. One made for another is refused.
type Order struct {
	Name  string
	Terms int
	// Private says that the client may not learn the values, nor choose them. Its cursors then hold in this process
	// alone. Any others hold in every replica and after a restart: whoever makes one up gains nothing over a filter.
	Private bool
}

var processKey = rand.Text()

const (
	tagBytes = aes.BlockSize
	padding  = 64 // so that the length of a private cursor says little
)

// keys returns those to sign and to encrypt with.
func (o Order) keys() (sign []byte, encrypt cipher.Block) {
	secret := ""
	if o.Private {
		secret = processKey
	}
	both := sha256.Sum256([]byte(secret + "\x00" + o.Name))
	encrypt, _ = aes.NewCipher(both[16:]) // the length is one that it takes
	return both[:16], encrypt
}

func tagOf(key, plain []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(plain)
	return mac.Sum(nil)[:tagBytes]
}

// Seal returns the cursor for values from a driver. The same ones give the same cursor, so that equal pages are equal answers.
func (o Order) Seal(values []any) string {
	var plain []byte
	for _, v := range values {
		kind, text := byte('s'), fmt.Sprint(v)
		switch v := v.(type) {
		case nil:
			kind, text = 'n', ""
		case int64:
			kind = 'i'
		case float64:
			kind = 'f'
		case []byte:
			kind, text = 'b', string(v)
		}
		plain = strconv.AppendQuote(append(plain, kind), text)
	}
	if o.Private {
		plain = append(plain, bytes.Repeat([]byte(" "), padding-len(plain)%padding)...)
	}
	sign, encrypt := o.keys()
	tag := tagOf(sign, plain)
	cipher.NewCTR(encrypt, tag).XORKeyStream(plain, plain)
	return Prefix + base64.RawURLEncoding.EncodeToString(append(tag, plain...))
}

// Open returns the values of a cursor, if Seal has made it.
func (o Order) Open(cursor string) (values []any, ok bool) {
	encoded, ok := strings.CutPrefix(cursor, Prefix)
	sealed, err := base64.RawURLEncoding.Strict().DecodeString(encoded)
	if !ok || err != nil || len(sealed) < tagBytes {
		return nil, false
	}
	sign, encrypt := o.keys()
	tag, plain := sealed[:tagBytes], sealed[tagBytes:]
	cipher.NewCTR(encrypt, tag).XORKeyStream(plain, plain)
	if !hmac.Equal(tag, tagOf(sign, plain)) {
		return nil, false
	}
	for rest := strings.TrimRight(string(plain), " "); rest != ""; {
		quoted, err := strconv.QuotedPrefix(rest[1:])
		if err != nil {
			return nil, false
		}
		value, err := read(rest[0], quoted)
		if err != nil {
			return nil, false
		}
		values, rest = append(values, value), rest[1+len(quoted):]
	}
	return values, len(values) == o.Terms
}

func read(kind byte, quoted string) (any, error) {
	text, err := strconv.Unquote(quoted)
	switch kind {
	case 'n':
		return nil, err
	case 'i':
		return strconv.ParseInt(text, 10, 64)
	case 'f':
		return strconv.ParseFloat(text, 64)
	case 'b':
		return []byte(text), err
	}
	return text, err
}
