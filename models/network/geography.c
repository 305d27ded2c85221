/* models/network/geography.c: great circles by Taylor series.
 *
 * The last bit of libm's trigonometry differs between machines, and a delay that differs in its
 * last bit makes another run. Arithmetic and sqrt are exactly rounded, so only they are used. */
#include "geography.h"

#include <math.h>

#define EARTH_RADIUS 6371.0 /* km */
#define PI 3.14159265358979323846

enum { TERMS = 16, HALVINGS = 3 };

typedef struct vector {
    double x, y, z;
} vector;

/* For -360 to 450 degrees. */
static double sine(double degrees)
{
    if (fabs(degrees) > 180)
        degrees -= degrees > 0 ? 360 : -360;
    double x = degrees * (PI / 180);
    double sum = 1;
    for (int n = 2 * TERMS; n > 0; n -= 2)
        sum = 1 - sum * x * x / (n * (n + 1));
    return x * sum;
}

static double cosine(double degrees)
{
    return sine(degrees + 90);
}

/* Like atan2(y, x) for x and y that are not negative. Halving the angle speeds the series up. */
static double angle_of(double y, double x)
{
    for (int i = 0; i < HALVINGS; i++)
        x += sqrt(x * x + y * y);
    double tangent = y / x;
    double sum = 0;
    for (int n = 2 * TERMS + 1; n > 0; n -= 2)
        sum = 1.0 / n - sum * tangent * tangent;
    return (1 << HALVINGS) * tangent * sum;
}

static vector direction_of(place p)
{
    double from_axis = cosine(p.latitude);
    return (vector){from_axis * cosine(p.longitude), from_axis * sine(p.longitude),
                    sine(p.latitude)};
}

static double length(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

double kilometres_between(place a, place b)
{
    if (isnan(a.latitude + a.longitude + b.latitude + b.longitude))
        return 0;
    /* Unlike the arc cosine of a dot product, this is accurate for near and opposite points. */
    vector u = direction_of(a);
    vector v = direction_of(b);
    double apart = length(u.x - v.x, u.y - v.y, u.z - v.z);
    double together = length(u.x + v.x, u.y + v.y, u.z + v.z);
    return EARTH_RADIUS * 2 * angle_of(apart, together);
}
