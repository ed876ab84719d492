package web

import (
	"context"
	"fmt"
	"strings"
	"time"

	"routebook/registry/sets"
	"routebook/registry/watch"
	"routebook/schema"
)

// The size of a chart's drawing, as in the viewBox of templates/set.html. The page stretches it.
const (
	chartWidth  = 1000
	chartHeight = 100
)

// sizeChart draws one measure of a watched set, from its first recorded size until now.
type sizeChart struct {
	Title             string
	First, Last, Most int
	Since             string
	// Line and Area are SVG paths.
	Line, Area string
}

// sizeCharts returns none for a set that is not watched.
func (s *site) sizeCharts(ctx context.Context, set sets.Ref, class schema.Class) ([]sizeChart, error) {
	points, err := watch.History(ctx, s.reg, set)
	if err != nil || len(points) == 0 {
		return nil, err
	}
	now := s.reg.Now()
	members := func(p watch.Point) int { return p.Members }
	prefixes := func(p watch.Point) int { return p.Prefixes }
	if class != schema.ASSet {
		return []sizeChart{drawSizes("Ranges", points, now, members)}, nil
	}
	return []sizeChart{drawSizes("ASes", points, now, members), drawSizes("Prefixes", points, now, prefixes)}, nil
}

// drawSizes draws steps, since a size holds until the next one was recorded. The scale starts at zero.
func drawSizes(title string, points []watch.Point, now time.Time, size func(watch.Point) int) sizeChart {
	start := points[0].Time
	chart := sizeChart{
		Title: title,
		First: size(points[0]),
		Last:  size(points[len(points)-1]),
		Since: start.Format("2006-01-02 15:04 UTC"),
	}
	for _, p := range points {
		chart.Most = max(chart.Most, size(p))
	}

	span := max(now.Sub(start), time.Second)
	y := func(p watch.Point) int { return chartHeight - chartHeight*size(p)/max(chart.Most, 1) }
	var line strings.Builder
	fmt.Fprintf(&line, "M0 %d", y(points[0]))
	for _, p := range points[1:] {
		x := int(chartWidth * p.Time.Sub(start).Seconds() / span.Seconds())
		x = min(max(x, 0), chartWidth) // the clock may have been set back
		fmt.Fprintf(&line, "H%dV%d", x, y(p))
	}
	fmt.Fprintf(&line, "H%d", chartWidth)
	chart.Line = line.String()
	chart.Area = fmt.Sprintf("%sV%dH0Z", chart.Line, chartHeight)
	return chart
}
