// Package redislive takes the changes of package live to the other replicas of
// an app, through a channel of Redis. Only the names of topics go there.
package redislive

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gibson/gibson/internal/typednil"
	"github.com/gibson/gibson/middleware/live"
)

// patience is how long the channel may be silent before a ping, and how long its answer may take.
const patience = 3 * time.Second

type bus struct {
	client  redis.UniversalClient
	channel string
}

// New returns a bus on the channel "live:" and the namespace, which keeps apart
// the services that share a Redis. The client stays the caller's to close. A nil
// client is a mistake that Build reports.
func New(client redis.UniversalClient, namespace string) live.Bus {
	if client == nil || typednil.Is(client) {
		return (*bus)(nil)
	}
	return &bus{client, "live:" + namespace}
}

func (b *bus) Publish(ctx context.Context, topics ...string) error {
	message, err := json.Marshal(topics)
	if err != nil {
		return err
	}
	return b.client.Publish(ctx, b.channel, message).Err()
}

// Subscribe does not use the client's Channel, which hides an outage and drops messages.
func (b *bus) Subscribe(ctx context.Context, changed func(topics ...string)) error {
	subscription := b.client.Subscribe(ctx, b.channel)
	defer subscription.Close()
	defer context.AfterFunc(ctx, func() { _ = subscription.Close() })() // a read does not end with ctx
	for pinged := false; ; {
		received, err := subscription.ReceiveTimeout(ctx, patience)
		pinged = errors.Is(err, os.ErrDeadlineExceeded) && !pinged
		if pinged {
			err = subscription.Ping(ctx)
		}
		if err != nil {
			return err
		}
		switch received := received.(type) {
		case *redis.Subscription:
			changed("")
		case *redis.Message:
			var topics []string
			if json.Unmarshal([]byte(received.Payload), &topics) == nil { // anything else is not a Hub's
				changed(topics...)
			}
		}
	}
}
