package whois

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/url"
	"regexp"
	"sync"
	"time"

	"routebook/schema/value"
)

// Limits on asking an upstream for its serials.
const (
	upstreamTimeout  = 5 * time.Second
	maxUpstreamBytes = 64 << 10
)

// Upstream is where a mirror gets its changes, for the status page. At most one of the fields is set.
type Upstream struct {
	// NRTM3 is a host and port.
	NRTM3 string
	// NRTM4 is where the Update Notification File is.
	NRTM4 *url.URL
}

// describeUpstreams returns the lines under "Remote information" for each source. It asks all upstreams at once.
func describeUpstreams(ctx context.Context, upstreams map[value.Source]Upstream) map[value.Source][]string {
	ctx, cancel := context.WithTimeout(ctx, upstreamTimeout)
	defer cancel()

	var (
		group     sync.WaitGroup
		mu        sync.Mutex // guards described
		described = map[value.Source][]string{}
	)
	for source, upstream := range upstreams {
		group.Go(func() {
			lines := upstream.describe(ctx, source)
			mu.Lock()
			defer mu.Unlock()
			described[source] = lines
		})
	}
	group.Wait()
	return described
}

func (u Upstream) describe(ctx context.Context, source value.Source) []string {
	switch {
	case u.NRTM4 != nil:
		// The other parts of a URL may hold credentials.
		shown := url.URL{Scheme: u.NRTM4.Scheme, Host: u.NRTM4.Host, Path: u.NRTM4.Path}
		return []string{"NRTMv4 client Update Notification File URL: " + shown.String()}
	case u.NRTM3 != "":
		host, port, _ := net.SplitHostPort(u.NRTM3) // a bad address shows below, as one that cannot be reached
		heading := fmt.Sprintf("NRTM host: %s port %s", host, port)
		return append([]string{heading}, askForSerials(ctx, u.NRTM3, source)...)
	default:
		return nil
	}
}

// sourceLine matches a line of "-q sources", which IRRd, the RIPE Database and routebook all answer.
var sourceLine = regexp.MustCompile(`^([^:]+):\d+:([A-Z]):(?:(\d+)-(\d+)|Unknown)\s*$`)

func askForSerials(ctx context.Context, address string, source value.Source) []string {
	var dialer net.Dialer
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return []string{"Unable to reach remote server for status query"}
	}
	defer conn.Close()
	cancelClose := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer cancelClose()

	fmt.Fprint(conn, "-q sources\n") // if this fails, so does the read
	lines := bufio.NewReader(io.LimitReader(conn, maxUpstreamBytes))
	for {
		line, err := lines.ReadString('\n')
		if err != nil { // a line that was cut off could have a wrong serial
			return []string{"Remote status query unsupported or query failed"}
		}
		fields := sourceLine.FindStringSubmatch(line)
		if fields == nil || value.Upper(fields[1]) != string(source) {
			continue
		}
		access, oldest, newest := fields[2], fields[3], fields[4]
		return []string{
			"Mirrorable: " + yesOrNo(access != "N"),
			"Oldest journal serial number: " + orNone(orNull(oldest)),
			"Newest journal serial number: " + orNone(orNull(newest)),
		}
	}
}
