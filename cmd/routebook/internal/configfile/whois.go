package configfile

import (
	"routebook/registry/whois"
)

// Whois is the [whois] section.
type Whois struct {
	Listen string
	Limits whois.Config
}

func readWhois(t *table) Whois {
	return Whois{
		Listen: t.hostPort("listen", "127.0.0.1:4343"),
		Limits: whois.Config{
			Allow:          t.networks("allow"),
			MaxConnections: t.number("max_connections"),
			MaxPerClient:   t.number("max_per_client"),
			IdleTimeout:    t.duration("idle_timeout", 0),
			WriteTimeout:   t.duration("write_timeout", 0),
			MemoryBytes:    int64(t.number("memory_mib")) << 20,
			SpoolBytes:     int64(t.number("spool_mib")) << 20,
		},
	}
}
