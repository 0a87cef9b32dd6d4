package binding

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"reflect"

	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
)

// headersPerPart is how many header lines the parts of a form may have on average, as in net/http.
const headersPerPart = 10

// fileUse is what becomes of a part that has a file name.
type fileUse uint8

const (
	unread fileUse = iota // only its key is kept
	asText                // a browser gives every Blob a file name
	asUpload
)

func useOf(slots []slot, key string) fileUse {
	switch i := findSlot(slots, key); {
	case i >= 0 && slots[i].File:
		return asUpload
	case i >= 0 && slots[i].Nested:
		return asText
	}
	return unread
}

// parseMultipart reads the parts one by one. ReadForm would lose their order and their charsets, has a limit of its
// own on their number, and allocates up to four times the size of an upload.
func parseMultipart(m media, body []byte, maxParams int, use func(key string) fileUse) (parsed form, failure *Error) {
	if m.boundary == "" {
		return form{}, cmp.Or(checkNotJSON(body),
			malformed("the Content-Type "+MediaMultipart+" has no boundary; let the client library set the header"))
	}
	parts := multipart.NewReader(bytes.NewReader(body), m.boundary)
	var room []byte // for all the uploads, which are shorter than the body
	for count, headers := 1, 0; failure == nil; count++ {
		part, err := parts.NextPart()
		switch {
		case err == io.EOF: // a wrapped EOF is a body that was cut short
			return parsed, nil
		case err != nil:
			return form{}, brokenMultipart(err)
		case count > maxParams:
			return form{}, malformed(fmt.Sprintf("the form has too many parts: the limit is %d", maxParams))
		}
		switch key, filename := part.FormName(), part.FileName(); {
		case key == "":
		case filename == "" || use(key) == asText:
			var text string
			text, failure = partText(m, part)
			parsed.values = append(parsed.values, urlquery.Pair{Key: key, Value: text})
		case use(key) == unread:
			parsed.files = append(parsed.files, upload{key: key})
		default:
			for _, lines := range part.Header {
				headers += len(lines)
			}
			if headers/headersPerPart > max(maxParams, defaultMaxParams) {
				return form{}, brokenMultipart(multipart.ErrMessageTooLarge)
			}
			if room == nil {
				room = make([]byte, len(body))
			}
			file := &multipart.FileHeader{Filename: filename, Header: part.Header}
			failure = readUpload(file, part, room)
			room, parsed.files = room[file.Size:], append(parsed.files, upload{key, file})
		}
	}
	return form{}, failure
}

// uploadContent is the field from which a FileHeader opens. Nothing but ReadForm sets it, so it is reached by name.
var uploadContent, _ = reflect.TypeFor[multipart.FileHeader]().FieldByName("content")

// readUpload gives file the content of part, at the start of room.
func readUpload(file *multipart.FileHeader, part io.Reader, room []byte) *Error {
	for size := 0; ; {
		n, err := part.Read(room[size:])
		size += n
		if err == io.EOF {
			field := reflect.ValueOf(file).Elem().FieldByIndex(uploadContent.Index)
			reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().SetBytes(room[:size:size])
			file.Size = int64(size)
			return nil
		}
		if err != nil {
			return brokenMultipart(err)
		}
	}
}

func partText(m media, part *multipart.Part) (string, *Error) {
	raw, err := io.ReadAll(part)
	if err != nil {
		return "", brokenMultipart(err)
	}
	var text string
	if declared := cmp.Or(parseMedia(part.Header.Get("Content-Type")).charset, m.charset); part.FileName() == "" {
		text, err = decodeValue(string(raw), declared)
	} else {
		raw, err = charset.Decode(raw, declared)
		text = string(raw)
	}
	switch {
	case errors.Is(err, charset.ErrUnknown):
		return "", m.unreadable(err)
	case err != nil:
		return "", nameError(part.FormName(), "has "+err.Error())
	}
	return text, nil
}

func brokenMultipart(err error) *Error {
	if errors.Is(err, multipart.ErrMessageTooLarge) {
		return malformed("the multipart body has too many part headers")
	}
	return malformed("the multipart body is cut short, or does not match the boundary in its Content-Type")
}
