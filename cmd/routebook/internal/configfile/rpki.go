package configfile

import (
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/mirror"
)

func readRPKI(t *table) registry.RPKIConfig {
	allowInsecure := t.flag("allow_insecure", false)

	// parseLocation reads a URL, or a path that is relative to the config file.
	parseLocation := func(text string) (*url.URL, error) {
		switch {
		case text == "":
			return nil, nil
		case strings.Contains(text, ":/") && allowInsecure:
			return mirror.ParseInsecureURL(text)
		case strings.Contains(text, ":/"):
			return registry.ParseRPKIURL(text)
		case !filepath.IsAbs(text):
			text = filepath.Join(filepath.Dir(t.file.path), text)
		}
		path, err := filepath.Abs(text)
		return &url.URL{Scheme: "file", Path: path}, err
	}
	return registry.RPKIConfig{
		ROAs:    parsed(t, "roas", nil, parseLocation),
		SLURM:   parsed(t, "slurm", nil, parseLocation),
		Refresh: t.duration("refresh", time.Hour),
		Quiet:   !t.flag("notify", true),

		AllowInsecure: allowInsecure,
	}
}
