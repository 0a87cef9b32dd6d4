package jsonenc_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/gibson/gibson/internal/jsonenc"
)

type book struct {
	ID     int       `json:"id"`
	Title  string    `json:"title"`
	Author string    `json:"author"`
	Year   *int      `json:"year"`
	ISBN   string    `json:"isbn"`
	Added  time.Time `json:"added,omitzero"`
}

const bookJSON = `{"title":"The Strange Case of Dr Jekyll and Mr Hyde","author":"Robert Louis Stevenson","year":1886,"isbn":"9780141439730"}`

func BenchmarkAppend(b *testing.B) {
	one := book{ID: 7, Title: "The Strange Case of Dr Jekyll", Author: "Robert Louis Stevenson", Year: new(1886), ISBN: "9780141439730"}
	loose := map[string]any{"id": 7, "title": one.Title, "author": one.Author, "year": 1886}
	for name, records := range map[string]any{
		"structs":    slices.Repeat([]book{one}, 20),
		"marshalers": slices.Repeat([]json.RawMessage{[]byte(bookJSON)}, 20),
		"maps":       slices.Repeat([]map[string]any{loose}, 20),
	} {
		var body any = struct{ Data, Meta any }{records, nil}
		b.Run(name+"/jsonenc", func(b *testing.B) {
			var buf []byte
			measure(b, func() (err error) { buf, err = jsonenc.Append(buf[:0], body); return err })
		})
		b.Run(name+"/standard", func(b *testing.B) {
			measure(b, func() error { _, err := json.Marshal(body); return err })
		})
	}
}

func measure(b *testing.B, work func() error) {
	b.ReportAllocs()
	for b.Loop() {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
}
