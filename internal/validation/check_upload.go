package validation

import (
	"fmt"
	"mime/multipart"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

var uploadType = reflect.TypeFor[multipart.FileHeader]()

func isUploads(t reflect.Type) bool {
	return t == uploadType || t.Kind() == reflect.Slice && t.Elem() == reflect.PointerTo(uploadType)
}

// fitUploads holds an upload, or each of a list, to passes.
func fitUploads(s *step, t reflect.Type, passes func(*multipart.FileHeader) bool) {
	s.typ, s.direct = stringType, func(v reflect.Value) bool {
		if t == uploadType {
			return passes(exposed(v).Addr().Interface().(*multipart.FileHeader))
		}
		for _, item := range v.Seq2() {
			if !item.IsNil() && !passes(item.Interface().(*multipart.FileHeader)) {
				return false
			}
		}
		return true
	}
}

var sizeParam = regexp.MustCompile(`^([0-9]+(?:\.[0-9]+)?) ?([A-Za-z]*)$`)

func fitMaxSize(_ *compiler, s *step, t reflect.Type) error {
	if !isUploads(t) {
		return fmt.Errorf("rule maxsize is for a *multipart.FileHeader or a slice of them, not %s; use max", t)
	}
	units := map[string]float64{"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
	parts := sizeParam.FindStringSubmatch(s.Param)
	if parts == nil || units[strings.ToLower(parts[2])] == 0 {
		return fmt.Errorf("rule maxsize cannot read %q; write a size such as 500kB or 2MiB", s.Param)
	}
	if parts[2] == "" {
		s.phrase += " bytes"
	}
	n, _ := strconv.ParseFloat(parts[1], 64) // the pattern has made sure
	limit := n * units[strings.ToLower(parts[2])]
	fitUploads(s, t, func(f *multipart.FileHeader) bool { return float64(f.Size) <= limit })
	return nil
}

// fitMediaType judges an upload by its content, and never by the name or type that the client gives it.
// On text the rule is the validator's, which takes that for the path of a file.
func fitMediaType(c *compiler, s *step, t reflect.Type) error {
	if !isUploads(t) {
		return fitText(c, s, t)
	}
	wanted := strings.Fields(strings.ToLower(s.Param))
	if len(wanted) == 0 {
		return noParameter(s)
	}
	for _, want := range wanted {
		kind, wild := strings.CutSuffix(want, "/*")
		if mimetype.Lookup(want) == nil && (!wild || !slices.Contains([]string{"image", "audio", "video", "text", "font"}, kind)) {
			return fmt.Errorf("rule mimetype cannot tell %q by a file's content; name a type such as image/png, application/pdf or image/*", want)
		}
	}
	fitUploads(s, t, func(f *multipart.FileHeader) bool {
		file, err := f.Open()
		if err != nil {
			return false
		}
		defer file.Close()
		found, err := mimetype.DetectReader(file)
		return err == nil && slices.ContainsFunc(wanted, func(want string) bool { return isOfType(found, want) })
	})
	return nil
}

// isOfType takes a kind of want too, such as an animated PNG. What a browser would run scripts in counts only by name.
func isOfType(found *mimetype.MIME, want string) bool {
	if found.Is("text/html") || found.Is("image/svg+xml") || found.Is("application/xhtml+xml") {
		return found.Is(want)
	}
	if found.Is("text/plain") && (want == "text/csv" || want == "text/tab-separated-values") {
		return true // a table of one row or column, or with semicolons, looks like any text
	}
	kind, wild := strings.CutSuffix(want, "*")
	for ; found != nil; found = found.Parent() {
		if found.Is(want) || wild && strings.HasPrefix(found.String(), kind) {
			return true
		}
	}
	return false
}
