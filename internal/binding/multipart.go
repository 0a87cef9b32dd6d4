package binding

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"

	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
)

// headersPerPart is how many header lines the parts of a form may have on average, as in net/http.
const headersPerPart = 10

// parseMultipart reads the parts one by one. ReadForm would lose their order and their charsets,
// and has a limit of its own on their number.
func (b *Binder) parseMultipart(m media, body []byte, withFiles bool) (parsed form, err error) {
	if m.boundary == "" {
		if err := checkNotJSON(body); err != nil {
			return form{}, err
		}
		return form{}, malformed("the Content-Type " + MediaMultipart + " has no boundary; let the client library set the header")
	}
	parts := multipart.NewReader(bytes.NewReader(body), m.boundary)
	for count, headers := 1, 0; ; count++ {
		part, err := parts.NextPart()
		switch {
		case err == io.EOF: // a wrapped EOF is a body that was cut short
			return parsed, nil
		case err != nil:
			return form{}, brokenMultipart(err)
		case count > b.maxParams:
			return form{}, malformed(fmt.Sprintf("the form has too many parts: the limit is %d", b.maxParams))
		case part.FileName() == "":
			text, err := partText(m, part)
			if err != nil {
				return form{}, err
			}
			parsed.values = append(parsed.values, urlquery.Pair{Key: part.FormName(), Value: text})
		case withFiles && part.FormName() != "":
			for _, lines := range part.Header {
				headers += len(lines)
			}
			if headers/headersPerPart > max(b.maxParams, defaultMaxParams) {
				return form{}, brokenMultipart(multipart.ErrMessageTooLarge)
			}
			file, err := partFile(part, int64(len(body)))
			if err != nil {
				return form{}, brokenMultipart(err)
			}
			parsed.files = append(parsed.files, upload{part.FormName(), file})
		}
	}
}

// partFile hands part to ReadForm as a form of its own, as nothing else can make a FileHeader that opens.
// With room for all of it, no temporary file is written.
func partFile(part *multipart.Part, room int64) (*multipart.FileHeader, error) {
	var frame bytes.Buffer
	w := multipart.NewWriter(&frame)
	_, _ = w.CreatePart(part.Header) // a buffer cannot fail
	head := frame.Len()
	_ = w.Close()
	alone := io.MultiReader(io.LimitReader(&frame, int64(head)), part, &frame)
	parsed, err := multipart.NewReader(alone, w.Boundary()).ReadForm(room)
	if err != nil {
		return nil, err
	}
	files := parsed.File[part.FormName()]
	if len(files) == 0 {
		return nil, io.ErrUnexpectedEOF
	}
	return files[0], nil
}

// fileText returns an upload as UTF-8.
func fileText(upload *multipart.FileHeader) (string, error) {
	file, err := upload.Open()
	if err != nil {
		return "", err
	}
	defer file.Close()
	raw, err := io.ReadAll(file)
	if err != nil {
		return "", err
	}
	text, err := charset.Decode(raw, parseMedia(upload.Header.Get("Content-Type")).charset)
	return string(text), err
}

func partText(m media, part *multipart.Part) (string, error) {
	raw, err := io.ReadAll(part)
	if err != nil {
		return "", brokenMultipart(err)
	}
	text, err := decodeValue(string(raw), cmp.Or(parseMedia(part.Header.Get("Content-Type")).charset, m.charset))
	if errors.Is(err, charset.ErrUnknown) {
		return "", m.unreadable(err)
	}
	if err != nil {
		name := fmt.Sprintf("%.64s", part.FormName())
		return "", fieldsError(http.StatusBadRequest, []FieldError{{Field: name, Message: name + " has " + err.Error()}})
	}
	return text, nil
}

func brokenMultipart(err error) *Error {
	if errors.Is(err, multipart.ErrMessageTooLarge) {
		return malformed("the multipart body has too many part headers")
	}
	return malformed("the multipart body is cut short, or does not match the boundary in its Content-Type")
}
