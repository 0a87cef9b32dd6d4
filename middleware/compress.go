package middleware

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/gibson/gibson/framework"
)

// compressWindow is zstd's history. Its default of 8 MiB would be held by every
// open stream.
const compressWindow = 256 << 10

// CompressOption configures [Compress].
type CompressOption func(*compressSettings)

// CompressMinSize sets the size in bytes below which a body is sent as it is.
// The default is 1,024.
func CompressMinSize(n int) CompressOption {
	return func(s *compressSettings) { s.minSize = n }
}

// CompressEncodings sets the encodings on offer, the preferred one first. The
// default is "zstd", "gzip".
func CompressEncodings(names ...string) CompressOption {
	return func(s *compressSettings) { s.encodings = names }
}

// CompressMaxStreams sets how many streams and large bodies are compressed at
// once, as each holds an encoder for as long as its client takes. Any more are
// sent as they are. The default is 128.
func CompressMaxStreams(n int) CompressOption {
	return func(s *compressSettings) { s.maxStreams = n }
}

// Compress compresses answers with zstd or gzip, as Accept-Encoding asks. It
// works on the bytes as they are sent, so outer middleware still sees the Go
// value, and each write of a stream still reaches the client at once.
//
// It leaves alone small bodies, types that are not text or the like, ranges,
// and answers with a Content-Encoding or with Cache-Control: no-transform.
//
// By name it takes the encodings: "compress(gzip)".
//
// HEAD has the headers of GET, but no Content-Length for a compressed file, stream
// or body over 1 MiB.
func Compress(opts ...CompressOption) framework.Middleware {
	defaults := compressSettings{minSize: 1024, maxStreams: 128, encodings: []string{"zstd", "gzip"}}
	return stockOptions(defaults, opts).middleware()
}

type compressSettings struct {
	minSize, maxStreams int
	encodings           []string
}

func (s compressSettings) middleware() framework.Middleware {
	c := &compressor{compressSettings: s}
	var mistakes []error
	if s.minSize < 0 || s.maxStreams < 0 {
		mistakes = append(mistakes, errors.New("CompressMinSize or CompressMaxStreams is negative; give zero or more"))
	}
	if len(s.encodings) == 0 {
		mistakes = append(mistakes, errors.New("there are no encodings; give zstd, gzip or both"))
	}
	for _, name := range s.encodings {
		coding, err := newCompressCoding(name)
		c.codings, mistakes = append(c.codings, coding), append(mistakes, err)
	}
	return &stock{
		info:    framework.Info{Name: "compress", Outermost: true},
		mistake: errors.Join(mistakes...),
		resolve: c.resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			named := s
			named.encodings = args
			return named.middleware(), nil
		},
	}
}

type compressor struct {
	compressSettings
	codings []*compressCoding
	streams atomic.Int64
	buffers sync.Pool // of *bytes.Buffer
}

// compressCoding is one content coding with its idle encoders.
type compressCoding struct {
	name     string
	encoders sync.Pool
}

func newCompressCoding(name string) (*compressCoding, error) {
	c := &compressCoding{name: name}
	switch name {
	case "gzip":
		c.encoders.New = func() any { return gzip.NewWriter(nil) }
	case "zstd":
		c.encoders.New = func() any {
			// These options are valid. Without concurrency an encoder starts no goroutine.
			e, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(compressWindow),
				zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithLowerEncoderMem(true), zstd.WithZeroFrames(true))
			return e
		}
	default:
		return nil, fmt.Errorf("unknown encoding %q; give zstd or gzip", name)
	}
	return c, nil
}

func (c *compressor) resolve(req *framework.Request, next framework.Next) framework.Response {
	// Vary is on every answer, as a 304 must have it and no longer tells its type or size.
	resp := varyBy(next(), "Accept-Encoding")
	coding := c.negotiate(headerLines(req, "Accept-Encoding"))
	if coding == nil {
		return resp
	}
	return resp.WithFilter(func(w http.ResponseWriter) framework.FilterWriter {
		return &compressWriter{ResponseWriter: w, compressor: c, coding: coding, req: req}
	})
}

// negotiate returns the coding of the highest weight, or nil for none.
func (c *compressor) negotiate(accept []string) (best *compressCoding) {
	var top float64
	for _, coding := range c.codings {
		if q := compressWeight(accept, coding.name); q > top {
			best, top = coding, q
		}
	}
	if compressWeight(accept, "identity") > top {
		return nil
	}
	return best
}

// compressWeight returns the q-value of a coding; one that cannot be read is 0.
func compressWeight(accept []string, coding string) (wildcard float64) {
	for _, line := range accept {
		for member := range strings.SplitSeq(line, ",") {
			name, param, weighted := strings.Cut(member, ";")
			name = strings.TrimSpace(name)
			if name != "*" && !strings.EqualFold(name, coding) {
				continue
			}
			q := 1.0
			if weighted {
				key, value, _ := strings.Cut(param, "=")
				q, _ = strconv.ParseFloat(strings.TrimSpace(value), 64)
				if valid := q >= 0 && q <= 1 && strings.EqualFold(strings.TrimSpace(key), "q"); !valid {
					q = 0
				}
			}
			if name != "*" {
				return q
			}
			wildcard = q
		}
	}
	return wildcard
}

// compressibleType names what is known to shrink, so that an unknown binary
// type, which is most likely compressed already, costs nothing.
func compressibleType(contentType string) bool {
	media, _, _ := strings.Cut(contentType, ";")
	kind, subtype, _ := strings.Cut(strings.ToLower(strings.TrimSpace(media)), "/")
	if kind == "text" {
		return true
	}
	subtype = subtype[strings.LastIndexByte(subtype, '+')+1:]
	return slices.Contains([]string{
		"json", "ndjson", "jsonl", "json-seq", "xml", "yaml", "toml", "javascript", "graphql", "sql", "rtf",
		"www-form-urlencoded", "wasm", "tar", "ttf", "otf", "bmp", "icon", "vnd.microsoft.icon",
	}, strings.TrimPrefix(subtype, "x-"))
}
