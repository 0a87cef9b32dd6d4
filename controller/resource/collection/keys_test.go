package collection_test

import (
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

// Serial is bytes in the database and hex on the wire, as a binary UUID is.
type Serial [2]byte

func (Serial) GormDataType() string           { return "bytes" }
func (s Serial) Value() (driver.Value, error) { return s[:], nil }
func (s Serial) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

func (s *Serial) Scan(stored any) error {
	data, _ := stored.([]byte)
	copy(s[:], data)
	return nil
}

func (s *Serial) UnmarshalText(text []byte) error {
	if len(text) != 2*len(s) {
		return errors.New("not a serial")
	}
	_, err := hex.Decode(s[:], text)
	return err
}

type Device struct {
	ID    Serial   `json:"id"`
	HubID *Serial  `json:"hubId"`
	Hub   *Device  `json:"hub"`
	Peers []Device `json:"peers" gorm:"many2many:peers"`
}

func TestKeysOfAUsersOwnType(t *testing.T) {
	onBoth(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Device{}))
		api := resource.New(resource.Options{})
		collection.Define[Device](api, db, "devices", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST devices {"id":"ff00"}`, status: 201, data: `{"id":"ff00","hubId":null}`},
			step{do: `POST devices {"id":"00ff","hubId":"ff00"}`, status: 201},
			step{do: `POST devices {"id":"0001","hubId":"abcd"}`, status: 422, fields: "hubId"},
			step{do: `POST devices/00ff/peers:set ["ff00","00ff"]`, data: `2`},
			step{do: "POST devices/ff00/hub/00ff", data: `1`},
			step{do: "GET devices?fields=hub.id,peers.id", data: `[{"hub":{"id":"ff00"},"peers":[{"id":"00ff"},{"id":"ff00"}]},{"hub":{"id":"00ff"},"peers":[]}]`},
			step{do: `GET devices?filter={"peers.id":["ff00","0001"]}&fields=id`, data: `[{"id":"00ff"}]`},
			step{do: "GET devices/xyz", status: 404},
			step{do: "DELETE devices/ff00/hub", data: `1`},
			step{do: "DELETE devices/00ff", data: `1`},
		)
	})
}
