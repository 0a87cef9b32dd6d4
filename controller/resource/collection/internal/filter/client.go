package filter

import (
	"net/http"
	"regexp"
	"strconv"
	"sync"
	"time"
	_ "time/tzdata" // a container often has no zones of its own

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// ZoneHeader names the client's time zone.
const ZoneHeader = "X-Timezone"

// Client is whoever sent a filter, a sort or a query. What the server adds has none: its periods are in UTC, so that no header moves them.
type Client struct {
	// Zone is that of its periods. Zoned says that one has been read.
	Zone  *time.Location
	Zoned bool
	// Try, unless it is nil, is called for a model that is [model.Model.Untried].
	Try func(*model.Model)
}

// Parse is the function of that name for the client's own filter.
func (c *Client) Parse(filter map[string]any, v View) (cond.Cond, error) {
	return (&parser{client: c}).run(filter, v)
}

// Compares returns the 400 for a field of m whose stored values the client must not learn by a parameter.
func (c *Client) Compares(m *model.Model, f *model.Field, param, name string) error {
	if c == nil {
		return nil
	}
	if c.Try != nil && m.Untried() {
		c.Try(m)
	}
	if f.Rewritten() {
		return refuse.Field(http.StatusBadRequest, name, "%s: %s is not sent as it is stored, so it cannot be filtered, sorted or totalled", param, name)
	}
	return nil
}

var (
	offset   = regexp.MustCompile(`^(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?$`)
	zoneName = regexp.MustCompile(`^[A-Z][\w+-]{1,20}(/[A-Z][\w+-]{1,20}){0,2}$`)
	zones    sync.Map // by name; there are about 600
)

// maxOffset is the farthest from UTC that ISO 8601 goes.
const maxOffset = 18 * 60 * 60

// Zone reads the value of [ZoneHeader]: an offset, or a name in the IANA database.
func Zone(header string) (*time.Location, error) {
	if header == "" || header == "Z" {
		return time.UTC, nil
	}
	if known, ok := zones.Load(header); ok {
		return known.(*time.Location), nil
	}
	if parts := offset.FindStringSubmatch(header); parts != nil {
		hours, _ := strconv.Atoi(parts[2])
		minutes, _ := strconv.Atoi(parts[3]) // 0 if there are none
		if seconds := (hours*60 + minutes) * 60; seconds <= maxOffset {
			if parts[1] == "-" {
				seconds = -seconds
			}
			return time.FixedZone(header, seconds), nil
		}
	} else if header != "Local" && zoneName.MatchString(header) {
		if zone, err := time.LoadLocation(header); err == nil {
			zones.Store(header, zone)
			return zone, nil
		}
	}
	return nil, refuse.Field(http.StatusBadRequest, ZoneHeader,
		"%s must be an offset such as +08:00, or a zone such as Europe/Oslo, and not %q", ZoneHeader, refuse.Short(header))
}
