package configfile

import (
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"routebook/registry/gate"
)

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
			Origins: parsedList(t, "allowed_origins", nil, func(s string) (string, error) {
				u, err := url.Parse(strings.ToLower(s))
				if err != nil || u.Scheme == "" || u.Host == "" || strings.Trim(u.Path, "/") != "" {
					return "", fmt.Errorf(`%q is not an origin such as "https://portal.example.net"`, s)
				}
				return u.Scheme + "://" + u.Host, nil
			}),
		},
	}
}

type Metrics struct {
	Allow []netip.Prefix // besides local clients
}

func readMetrics(t *table) Metrics { return Metrics{Allow: t.networks("allow")} }
