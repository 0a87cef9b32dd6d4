package live_test

import (
	"bufio"
	"fmt"
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/live"
)

// BenchmarkAThousandStreams times one change until each stream has shown it. The
// memory of an idle stream counts its connection, and the client's end too.
func BenchmarkAThousandStreams(b *testing.B) {
	const streams = 1000
	s := newShop(live.Options{Refresh: time.Hour})
	s.Handle("GET", "/", s.show, framework.Named("live(orders)"))
	address, before := strings.TrimPrefix(s.serve(b), "http://"), memoryInUse()
	clients := make([]*bufio.Reader, streams)
	for i := range clients {
		conn, err := net.Dial("tcp", address)
		require.NoError(b, err)
		b.Cleanup(func() { _ = conn.Close() })
		fmt.Fprint(conn, "GET / HTTP/1.1\r\nHost: shop\r\nAccept: text/event-stream\r\n\r\n")
		clients[i] = bufio.NewReaderSize(conn, 256)
	}
	await := func(state string) {
		for _, client := range clients {
			for line := ""; line != "data: "+state+"\n"; {
				var err error
				line, err = client.ReadString('\n')
				require.NoError(b, err)
			}
		}
	}
	await("0")
	for b.Loop() {
		await(s.change("orders"))
	}
	b.ReportMetric((memoryInUse()-before)/streams/1000, "kB/stream")
}

func memoryInUse() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc + m.StackInuse)
}
