package mirror

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/fetch"
	"routebook/schema"
	"routebook/schema/value"
)

// Config describes the upstream of one source. It needs NRTM4 with Key, or else NRTM3, Dumps or both.
type Config struct {
	Source value.Source

	// NRTM3 is a host and port.
	NRTM3 string
	// Dumps together hold the whole source, and DumpSerial is the file that holds their serial.
	Dumps      []*url.URL
	DumpSerial *url.URL
	// AllowInsecure lets Dumps and DumpSerial be http or ftp to other machines, which nothing protects on the way.
	AllowInsecure bool

	// NRTM4 is where the Update Notification File is, and Key the public key for it, as PEM.
	NRTM4 *url.URL
	Key   string

	// Classes lists the only classes to keep. Empty keeps all.
	Classes []schema.Class
	// Poll is the time between polls. Zero means a minute, or an hour for dumps without a serial.
	Poll time.Duration
	// MaxShrinkPercent is the share of its objects by which a reload may shrink the source.
	// A reload that would drop more waits for AcceptReload. Zero means no limit.
	MaxShrinkPercent int

	// Timeout bounds one download or NRTMv3 answer. Zero means an hour.
	Timeout time.Duration
	// MaxDownload and MaxUnpacked bound one file, in bytes. Zero means 4 GiB and 32 GiB.
	MaxDownload, MaxUnpacked int64
	// Dir holds downloads until they are loaded. Empty means the system's temporary directory.
	Dir string
}

// ParseURL reads the address of an upstream's file: https, file, or http or ftp to this machine.
func ParseURL(text string) (*url.URL, error) { return fetch.Parse(text) }

// ParseInsecureURL is ParseURL for a Config that has AllowInsecure: it admits http and ftp to any machine.
func ParseInsecureURL(text string) (*url.URL, error) { return fetch.ParseInsecure(text) }

// Protocol returns how the source is mirrored, or "" if the Config names no upstream.
func (c Config) Protocol() registry.MirrorProtocol {
	switch {
	case c.NRTM4 != nil:
		return registry.MirrorNRTM4
	case c.NRTM3 != "":
		return registry.MirrorNRTM3
	case len(c.Dumps) > 0:
		return registry.MirrorDump
	default:
		return ""
	}
}

// Check reports settings that contradict one another. It names them as the config file does.
func (c Config) Check() (key string, err error) {
	switch {
	case c.NRTM4 != nil && (c.NRTM3 != "" || len(c.Dumps) > 0):
		return "nrtm4", errors.New("a source has one upstream: give nrtm4, or else nrtm3 and dump")
	case c.NRTM4 != nil && (c.NRTM4.Scheme == "ftp" || fetch.IsInsecure(c.NRTM4)):
		return "nrtm4", errors.New("NRTMv4 needs https; plain http is allowed only to this machine")
	case c.DumpSerial != nil && len(c.Dumps) == 0:
		return "dump_serial", errors.New("it needs dump")
	case c.NRTM3 != "" && len(c.Dumps) > 0 && c.DumpSerial == nil:
		return "dump", errors.New("with nrtm3 it needs dump_serial, which says where to go on from")
	case c.MaxShrinkPercent < 0 || c.MaxShrinkPercent > 100:
		return "max_shrink_percent", errors.New("it must be from 1 to 100")
	default:
		return "", nil
	}
}

// ClassFilter returns Classes sorted and without duplicates, for registry.LoadOptions.
func (c Config) ClassFilter() []schema.Class {
	return slices.Compact(slices.Sorted(slices.Values(c.Classes)))
}

func (c Config) withDefaults() Config {
	defaultPoll := time.Minute
	if c.Protocol() == registry.MirrorDump && c.DumpSerial == nil {
		defaultPoll = time.Hour // each poll downloads everything
	}
	c.Poll = cmp.Or(c.Poll, defaultPoll)
	c.Timeout = cmp.Or(c.Timeout, time.Hour)
	c.MaxDownload = cmp.Or(c.MaxDownload, 4<<30)
	c.MaxUnpacked = cmp.Or(c.MaxUnpacked, 32<<30)
	c.Classes = c.ClassFilter()
	return c
}

// upstreamDigest identifies the upstream. A stored serial or version is valid only while the digest stays the same.
func (c Config) upstreamDigest() string {
	if c.NRTM4 != nil {
		return digest(fmt.Sprint(c.Protocol(), " ", address(c.NRTM4)))
	}
	return digest(fmt.Sprint(c.Protocol(), " ", strings.ToLower(c.NRTM3)))
}

// dumpsDigest identifies the list of dumps. It is empty if there are none.
func (c Config) dumpsDigest() string {
	if len(c.Dumps) == 0 {
		return ""
	}
	var all []string
	for _, u := range c.Dumps {
		all = append(all, address(u))
	}
	return digest(strings.Join(all, " "))
}

// address leaves out the user and password, which can change while the upstream stays the same.
func address(u *url.URL) string { return fetch.Name(u) + "?" + u.RawQuery }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:16])
}
