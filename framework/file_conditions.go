package framework

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
)

// maxRanges is how many ranges one request may ask for. Past it, the file is sent whole.
const maxRanges = 100

// conditionsOf returns the request as http.ServeContent has to see it, to answer
// as RFC 9110 says for a file of this size.
func conditionsOf(h *http.Request, size int64) *http.Request {
	asked := &http.Request{Method: h.Method, Header: http.Header{}}
	// Section 13.2.1 exempts OPTIONS and its like. A PUT, PATCH or DELETE has been
	// carried out by now, which a 412 would deny.
	if h.Method != http.MethodGet && h.Method != http.MethodHead && h.Method != http.MethodPost {
		return asked
	}
	// ServeContent reads first lines only. Joined, a list is whole, and several dates are no date.
	for _, name := range [...]string{"If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since", "If-Range"} {
		if lines := h.Header[name]; lines != nil {
			asked.Header.Set(name, strings.Join(lines, ", "))
		}
	}
	if h.Method == http.MethodGet && h.Header["Range"] != nil { // section 14.2
		asked.Header.Set("Range", byteRanges(strings.Join(h.Header["Range"], ", "), size))
	}
	return asked
}

var (
	emptySuffix = regexp.MustCompile(`^\s*-0+\s*$`)
	longNumber  = regexp.MustCompile(`\d{19,}`)
)

// byteRanges returns a Range header in the form that ServeContent reads rightly,
// or "" for one that is to be ignored.
func byteRanges(header string, size int64) string {
	unit, set, _ := strings.Cut(header, "=")
	if !strings.EqualFold(unit, "bytes") || size == 0 || strings.Count(set, ",") >= maxRanges {
		return ""
	}
	ranges := strings.Split(set, ",")
	for i, r := range ranges {
		if emptySuffix.MatchString(r) { // it names no byte, as a range past the end does
			r = strconv.FormatInt(size, 10) + "-"
		}
		ranges[i] = longNumber.ReplaceAllStringFunc(r, func(digits string) string {
			n, _ := strconv.ParseInt(digits, 10, 64) // the largest, if it overflows
			return strconv.FormatInt(n, 10)
		})
	}
	return "bytes=" + strings.Join(ranges, ",")
}
