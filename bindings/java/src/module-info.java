/** Discrete-event simulation under Time Warp, with the same result on one core or many. */
module cwarp {
    requires static java.compiler; // only the command compiles models
    requires jdk.unsupported; // to restore an object without running its constructor

    exports cwarp;
    exports cwarp.devs;
}
