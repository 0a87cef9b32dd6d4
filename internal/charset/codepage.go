package charset

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// lookup prefers the names as browsers read them, where ISO-8859-1 means its superset Windows-1252.
func lookup(name string) (encoding.Encoding, error) {
	if enc, err := htmlindex.Get(name); err == nil && enc != encoding.Replacement {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fmt.Errorf("%w %.40q; encode the text as UTF-8", ErrUnknown, name)
}

func decodeCodePage(data []byte, name string) ([]byte, error) {
	enc, err := lookup(name)
	if err != nil {
		return nil, err
	}
	out, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return nil, fmt.Errorf("invalid %s; encode the text as UTF-8: %w", name, err)
	}
	if at, found := firstSubstitute(enc, data, out); found {
		return nil, fmt.Errorf("invalid %s at offset %d; declare the charset that the text is in, or encode it as UTF-8", name, at)
	}
	return out, nil
}

// firstSubstitute gives the offset in data of the first bytes that the decoder replaced with U+FFFD in out.
// It decodes again into a buffer that ends just before each U+FFFD, which makes the decoder stop there.
func firstSubstitute(enc encoding.Encoding, data, out []byte) (at int, found bool) {
	const substitute = string(utf8.RuneError)
	if !bytes.Contains(out, []byte(substitute)) {
		return 0, false
	}
	genuine, _ := enc.NewEncoder().Bytes([]byte(substitute)) // GB18030 can spell U+FFFD itself
	decoder, scratch := enc.NewDecoder(), make([]byte, len(out))
	for {
		before := bytes.Index(out, []byte(substitute))
		if before < 0 {
			return 0, false
		}
		_, read, _ := decoder.Transform(scratch[:before], data[at:], true)
		at += read
		if len(genuine) == 0 || !bytes.HasPrefix(data[at:], genuine) {
			return at, true
		}
		at += len(genuine)
		out = out[before+len(substitute):]
	}
}
