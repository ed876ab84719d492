package released

import (
	"context"
	"net/url"
	"time"

	"routebook/registry"
	"routebook/registry/mirror"
	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func(*registry.Registry, mirror.Config) (*mirror.Mirror, error) = mirror.New
var _ func(string) (*url.URL, error) = mirror.ParseURL

// mirror.Config
var _ = mirror.Config{}
var _ *value.Source = &new(mirror.Config).Source
var _ *string = &new(mirror.Config).NRTM3
var _ *[]*url.URL = &new(mirror.Config).Dumps
var _ **url.URL = &new(mirror.Config).DumpSerial
var _ **url.URL = &new(mirror.Config).NRTM4
var _ *string = &new(mirror.Config).Key
var _ *[]schema.Class = &new(mirror.Config).Classes
var _ *time.Duration = &new(mirror.Config).Poll
var _ *time.Duration = &new(mirror.Config).Timeout
var _ *int64 = &new(mirror.Config).MaxDownload
var _ *int64 = &new(mirror.Config).MaxUnpacked
var _ *string = &new(mirror.Config).Dir
var _ func(mirror.Config) (string, error) = mirror.Config.Check
var _ func(mirror.Config) []schema.Class = mirror.Config.ClassFilter
var _ func(mirror.Config) registry.MirrorProtocol = mirror.Config.Protocol

// mirror.Mirror
var _ = mirror.Mirror{}
var _ func(*mirror.Mirror, context.Context) error = (*mirror.Mirror).Poll
var _ func(*mirror.Mirror, context.Context) error = (*mirror.Mirror).Run
