package configfile

import (
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"routebook/registry/gate"
)

// HTTP is the [http] section.
type HTTP struct {
	Listen string
	TLS    KeyPair
	Gate   gate.Config
}

func readHTTP(t *table) HTTP {
	return HTTP{
		Listen: t.hostPort("listen", "127.0.0.1:8043"),
		TLS:    readKeyPair(t),
		Gate: gate.Config{
			Proxies: t.networks("trusted_proxies"),
			Origins: parsedList(t, "allowed_origins", nil, parseOrigin),
		},
	}
}

func parseOrigin(text string) (string, error) {
	u, err := url.Parse(strings.ToLower(text))
	if err != nil || u.Scheme == "" || u.Host == "" || strings.Trim(u.Path, "/") != "" {
		return "", fmt.Errorf(`%q is not an origin such as "https://portal.example.net"`, text)
	}
	return u.Scheme + "://" + u.Host, nil
}

// Metrics is the [metrics] section.
type Metrics struct {
	Allow []netip.Prefix // who may read the metrics, besides local clients
}

func readMetrics(t *table) Metrics { return Metrics{Allow: t.networks("allow")} }
